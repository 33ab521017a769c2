import { EMPTY } from "../../internal/batch_queue.ts";
import type { Cell } from "./_cell.ts";
import { dependentsOf } from "./_dependents.ts";
import type { Schedule } from "./_schedule.ts";

/** A value that only a real tick can find. */
const UNKNOWN = Symbol("unknown");

/**
 * Tells alarms the deadline that feedback will give them on the next tick, since
 * the graph may sleep until then. Taking that tick at once would step every
 * fold, which could call for yet another without end.
 *
 * A forecast is of a whole tick in which no source has news. It is made beside
 * the cells and changes no value. It calls only pure functions that such a tick
 * would call, and gives up where state would change or a switch would flip.
 */
export class Forecast {
  readonly #schedule: Schedule;
  /** The feedback that has been given another value on this tick. */
  readonly #fed: Cell[] = [];
  /** The alarms that each feedback bears on, until a switch flips. */
  #reach: Map<Cell, Cell[]> | undefined;
  /** The cells whose function has a result ready for the next tick. */
  readonly #primed: Cell[] = [];

  constructor(schedule: Schedule) {
    this.#schedule = schedule;
  }

  noteFeedback(cell: Cell): void {
    this.#fed.push(cell);
  }

  noteFlip(): void {
    this.#reach = undefined;
  }

  /**
   * Ends a tick, and says whether each alarm now knows its deadline. Unless the
   * run is `quiet`, a source has news already.
   */
  setAlarms(hasAlarms: boolean, quiet: boolean): boolean {
    for (let cell; (cell = this.#primed.pop());) cell.fn = cell.node.fn;
    let complete = true;
    let values: Map<Cell, unknown> | undefined;
    for (let feedback; (feedback = this.#fed.pop());) {
      if (!hasAlarms || feedback.index < 0) continue;
      for (const alarm of this.#alarmsOf(feedback)) {
        if (!this.#set(alarm, values ??= new Map(), quiet)) complete = false;
      }
    }
    return complete;
  }

  /** The alarms that read `feedback`, or are in a branch that it chooses. */
  #alarmsOf(feedback: Cell): Cell[] {
    let alarms = (this.#reach ??= new Map<Cell, Cell[]>()).get(feedback);
    if (alarms !== undefined) return alarms;
    const { cells } = this.#schedule;
    const reached = new Set([feedback]);
    for (const cell of reached) {
      for (const index of dependentsOf(cell)) reached.add(cells[index]!);
      for (const guarded of cell.guarded) reached.add(guarded);
    }
    alarms = [...reached].filter(({ port }) => port?.operator?.expect);
    this.#reach.set(feedback, alarms);
    return alarms;
  }

  #set(alarm: Cell, values: Map<Cell, unknown>, quiet: boolean): boolean {
    // The outermost selector goes first, since it may drop all the others.
    const needed = [alarm.inputs[0]];
    for (let { guard } = alarm; guard; { guard } = guard) needed.push(guard);
    try {
      let value;
      for (const cell of needed.reverse()) {
        value = this.#valueOf(cell, values, quiet);
        if (value === UNKNOWN) return false;
      }
      alarm.port!.operator!.expect!(value);
      return true;
    } catch {
      // If the graph does come to this state, its tick throws the error.
      return false;
    }
  }

  /** Fills `values` in for `top` and what it needs, without recursion. */
  #valueOf(top: Cell, values: Map<Cell, unknown>, quiet: boolean): unknown {
    const stack = [top];
    for (let cell; (cell = stack.pop());) {
      if (values.has(cell)) continue;
      const { selector } = cell;
      // A branch is looked into only once its selector is known to stay.
      const inputs = selector && (values.get(selector) ?? UNKNOWN) === UNKNOWN
        ? [selector]
        : cell.inputs;
      const missing = inputs.filter((input) => !values.has(input));
      if (missing.length > 0) {
        stack.push(cell);
        for (const input of missing) stack.push(input);
        continue;
      }
      const args = inputs.map((input) => values.get(input));
      values.set(
        cell,
        args.includes(UNKNOWN) ? UNKNOWN : this.#next(cell, args, quiet),
      );
    }
    return values.get(top);
  }

  /** The value of `cell`, on a tick that gives its inputs the values `args`. */
  #next(cell: Cell, args: unknown[], quiet: boolean): unknown {
    const { node, value, port, inputs } = cell;
    const changed = args.filter((arg, i) => !Object.is(arg, inputs[i].value));
    const deferred = this.#schedule.isDeferred(cell);
    if (changed.length === 0 && !deferred) return value;
    if (node.kind === "foldp") return UNKNOWN;
    if (port === undefined) return this.#call(cell, args);
    const operator = port.operator!;
    if (operator.upcoming) return operator.upcoming();
    // Other operators act only on news: an item, a new value or a wake.
    if (deferred && !quiet || changed.some((arg) => arg !== EMPTY)) {
      return UNKNOWN;
    }
    return cell.carriesEvents ? EMPTY : value;
  }

  #call(cell: Cell, args: unknown[]): unknown {
    const { value, equals, follower } = cell;
    const fn = cell.node.fn!;
    const result = fn(...args);
    // With `equals`, an input can change and still be the same object.
    const isTelling = cell.inputs.every((input, i) =>
      input.equals === undefined || input.value !== args[i]
    );
    if (isTelling) {
      // The tick takes this result, so a function runs once for each change.
      cell.fn = (...real) =>
        real.every((arg, i) => Object.is(arg, args[i])) ? result : fn(...real);
      this.#primed.push(cell);
    }
    if ((equals ?? Object.is)(value, result)) return value;
    return follower === undefined ? result : UNKNOWN;
  }
}
