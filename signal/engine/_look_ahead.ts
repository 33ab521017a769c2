import type { Cell } from "./_cell.ts";
import { blame } from "../_errors.ts";
import type { Schedule } from "./_schedule.ts";

/**
 * Computes cells after a tick so that each alarm knows the deadline that the
 * next tick would show it: the feedback that a deadline comes from, and the
 * pure functions on the way, in order. An extra tick would not do, since it
 * would step every fold, and so could call for yet another without end.
 */
export class LookAhead {
  /** Whether the run has an alarm. */
  needed = false;
  readonly #schedule: Schedule;
  readonly #alarms = new Set<Cell>();
  readonly #loops = new Set<Cell>();
  /** The alarms and what their deadlines come from, when last planned. */
  #wanted = new Set<Cell>();
  #plan: Cell[] | undefined;

  constructor(schedule: Schedule) {
    this.#schedule = schedule;
  }

  /** Notes an operator that has come into the run. */
  enter(cell: Cell): void {
    if (cell.latch) this.#loops.add(cell);
    else if (cell.node.looksAhead) this.#alarms.add(cell);
    else return;
    this.#forget();
  }

  leave(cell: Cell): void {
    if (this.#loops.delete(cell) || this.#alarms.delete(cell)) this.#forget();
  }

  /** Notes a switch that has another branch. */
  rewire(cell: Cell): void {
    if (this.needed && this.#wanted.has(cell)) this.#forget();
  }

  compute(): void {
    const schedule = this.#schedule;
    for (const cell of this.#plan ??= this.#makePlan()) {
      const { node, port } = cell;
      if (!node.looksAhead) schedule.computeEarly(cell);
      else if (schedule.isDeferred(cell)) {
        try {
          port!.operator!.lookAhead!();
        } catch (error) {
          throw blame(error, node.label);
        }
      }
    }
  }

  #forget(): void {
    this.needed = this.#alarms.size > 0;
    if (this.#plan === undefined) return;
    this.#plan = undefined;
    this.#wanted.clear();
  }

  #makePlan(): Cell[] {
    // What a loop feeds back is up to date already, and is not looked through.
    const targets = new Set([...this.#loops].map(({ latch }) => latch!.a));
    const isPure = (cell: Cell) =>
      cell.fn && !cell.follower && !cell.folds && !targets.has(cell);

    const wanted = this.#wanted = new Set(this.#alarms);
    for (const cell of wanted) {
      if (cell.latch) continue;
      for (const input of cell.inputs) {
        if (input.latch || isPure(input)) wanted.add(input);
      }
    }

    const ahead = new Set<Cell>();
    for (const cell of [...wanted].sort((a, b) => a.index - b.index)) {
      if (cell.latch || cell.inputs.some((input) => ahead.has(input))) {
        ahead.add(cell);
      }
    }
    return [...ahead];
  }
}
