import { assert } from "@std/assert";
import type { Cell } from "../../../signal/engine/_cell.ts";
import { dependentsOf } from "../../../signal/engine/_dependents.ts";
import type { Node } from "../../../signal/engine/_node.ts";
import type { Run } from "../../../signal/engine/_run.ts";
import { Schedule } from "../../../signal/engine/_schedule.ts";
import { UNSET } from "../../../signal/engine/_sentinels.ts";

/** Takes a tick, and checks what must hold of the schedule between ticks. */
export function checkedTick(run: Run, root: Node) {
  const { sweep } = Schedule.prototype;
  let schedule: Schedule | undefined;
  Schedule.prototype.sweep = function (from) {
    schedule ??= this;
    return sweep.call(this, from);
  };
  try {
    const value = run.tick();
    check(schedule!, root);
    return value;
  } finally {
    Object.assign(Schedule.prototype, { sweep });
  }
}

function check({ cells }: Schedule, root: Node) {
  const placed = cells.filter((cell) => cell !== undefined);
  const byNode = new Map(placed.map((cell) => [cell.node, cell]));
  const readers = new Map(placed.map((cell) => [cell, new Set<number>()]));
  const comesBefore = (first: Cell, second: Cell) =>
    cells[first.index] === first && first.index < second.index;
  assert(byNode.size === placed.length, "A node has two cells");

  for (const cell of placed) {
    const { index, guard, selector } = cell;
    assert(cells[index] === cell, "A cell has the wrong index");
    assert(!cell.fresh && cell.walk === "unseen", "A cell is half laid out");
    assert(cell.value !== UNSET, "A cell was never computed");
    assert(!cell.fn !== !cell.port, "A cell needs a function or a port");
    for (const input of cell.inputs) {
      assert(comesBefore(input, cell), "An input comes late");
      readers.get(input)!.add(index);
    }
    assert(
      !selector || cell.branch?.node === selector.value,
      "A switch follows the wrong branch",
    );
    assert(
      !guard || comesBefore(guard, cell) && guard.guarded.includes(cell),
      "A guard comes late, or has lost a cell",
    );
    assert(
      cell.guarded.every((it) => it.guard === cell && it.index >= 0),
      "A selector guards what it should not",
    );
  }

  for (const [cell, expected] of readers) {
    assert(
      expected.symmetricDifference(new Set(dependentsOf(cell))).size === 0,
      "A cell would mark the wrong dependents",
    );
  }

  const needed = new Set([byNode.get(root)]);
  for (const cell of needed) {
    assert(cell, "A needed cell has no place");
    for (const input of cell.inputs) needed.add(input);
    if (cell.node.latch) needed.add(byNode.get(cell.node.latch));
  }
  assert(needed.size === placed.length, "A cell is kept without need");
}
