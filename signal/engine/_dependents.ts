// A cell knows its dependents only as bits of the dirty set, ready to be marked.
import type { Cell } from "./_cell.ts";
import { bit, type DirtySet } from "./_dirty_set.ts";

const isNear = (cell: Cell, index: number) =>
  index >> 5 === cell.index >> 5 && index > cell.index;

/** Where the pair for `word` is, or would go. */
function search(pairs: number[], word: number): number {
  let low = 0;
  for (let high = pairs.length >> 1; low < high;) {
    const middle = (low + high) >> 1;
    if (pairs[2 * middle] < word) low = middle + 1;
    else high = middle;
  }
  return 2 * low;
}

function addFar(cell: Cell, word: number, bits: number): void {
  if (cell.farBits === 0 || cell.farWord === word) {
    cell.farWord = word;
    cell.farBits |= bits;
  } else addFurther(cell.further ??= [], word, bits);
}

// An emptied pair stays for reuse, which saves shifting the list on each flip.
function addFurther(pairs: number[], word: number, bits: number): void {
  let at = search(pairs, word);
  if (at === pairs.length || pairs[at] !== word && pairs[at + 1] !== 0) {
    if (at > 0 && pairs[at - 1] === 0) at -= 2;
    else pairs.splice(at, 0, word, 0);
  }
  pairs[at] = word;
  pairs[at + 1] |= bits;
}

/** Removes the dependents in `word` that `mask` covers, and returns them. */
function takeFar(cell: Cell, word: number, mask: number): number {
  const { further } = cell;
  let taken = 0;
  if (cell.farWord === word) {
    cell.farBits ^= taken = cell.farBits & mask;
    if (cell.farBits === 0 && further === undefined) cell.farWord = -1;
  }
  if (further === undefined) return taken;
  const at = search(further, word);
  if (at === further.length || further[at] !== word) return taken;
  taken |= further[at + 1] & mask;
  further[at + 1] &= ~mask;
  return taken;
}

export function addDependent(cell: Cell, index: number): void {
  if (isNear(cell, index)) cell.near |= bit(index - cell.index - 1);
  else addFar(cell, index >> 5, bit(index));
}

export function removeDependent(cell: Cell, index: number): void {
  if (isNear(cell, index)) cell.near &= ~bit(index - cell.index - 1);
  else takeFar(cell, index >> 5, bit(index));
}

/** Moves `cell` to `index`, or to none at -1. Its dependents stay as they are. */
export function setIndex(cell: Cell, index: number): void {
  if (cell.near !== 0) {
    addFar(cell, cell.index >> 5, cell.near >>> (cell.index & 31) + 1);
    cell.near = 0;
  }
  cell.index = index;
  if (index < 0 || cell.farWord < 0) return;
  const later = 0x7fffffff >> (index & 31);
  cell.near = takeFar(cell, index >> 5, later) << (index & 31) + 1;
}

/** The indexes of all the dependents of a cell that has a place. */
export function dependentsOf(cell: Cell): number[] {
  const { index, near, farWord, farBits, further = [] } = cell;
  const pairs = [index >> 5, near >>> (index & 31) + 1, farWord, farBits]
    .concat(further);
  const all: number[] = [];
  for (let i = 0; i < pairs.length; i += 2) {
    for (let bits = pairs[i + 1]; bits !== 0; bits ^= bit(Math.clz32(bits))) {
      all.push(pairs[i] << 5 | Math.clz32(bits));
    }
  }
  return all;
}

/** The index of the first dependent of a cell that has no place, or -1. */
export function firstDependent({ farWord, farBits, further }: Cell): number {
  const far = farBits === 0 ? -1 : farWord << 5 | Math.clz32(farBits);
  if (further === undefined) return far;
  for (let i = 0; i < further.length; i += 2) {
    if (further[i + 1] === 0) continue;
    const index = further[i] << 5 | Math.clz32(further[i + 1]);
    return far < 0 ? index : Math.min(far, index);
  }
  return far;
}

/** Marks the dependents that `near` does not hold. */
export function markFar(dirty: DirtySet, cell: Cell): void {
  const { farWord, farBits, further } = cell;
  dirty.addBits(farWord, farBits);
  if (further === undefined) return;
  for (let i = 0; i < further.length; i += 2) {
    dirty.addBits(further[i], further[i + 1]);
  }
}
