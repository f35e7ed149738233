// The sums of the restoration filter, for two cells side by side.

import { clamp } from "./arithmetic.js";
import { SPAN } from "./planes.js";
import {
  advance,
  assembled,
  constant,
  i16x8,
  i32x4,
  load,
  loadPairInEveryLane,
  plus,
  repeatUnder,
  set,
  store,
} from "./webassembly.js";

/** @import { Code, Local, Locals } from "./webassembly.js" */

// Each tap is a pair of opposite neighbours. From FIRST_LIMITED on, they ignore large differences.
const ACROSS = [1, 0, 1, -1, 2, 0, 2, 1, -2, -1, 3, 0, 2, 0, 2, -2];
const DOWN = [0, 1, 1, 1, 0, 2, 1, 2, 1, 2, 0, 3, 0, 2, 2, 2];
const [FIRST_LIMITED, WEIGHT_BITS, LARGEST_SIDE] = [12, 7, 1024];
export const [CELL, TAPS, MARGIN] = [4, ACROSS.length, 12];

// `values` holds the weights, then a row of filtered cells, then the plane with its margins.
export const PITCH = LARGEST_SIDE + 2 * MARGIN;
export const [FILTERED, ORIGIN] = [PITCH, (1 + CELL + MARGIN) * PITCH + MARGIN];
const LENGTH = ORIGIN + (LARGEST_SIDE + MARGIN) * PITCH;
const REACHES = ACROSS.map((across, tap) => DOWN[tap] * PITCH + across);
const FARTHEST = Math.max(...REACHES);

const vectors = assembled(2 * LENGTH, { cells: cellsInVectors });
export const values = new Int16Array(vectors?.memory ?? new ArrayBuffer(2 * LENGTH));

/**
 * All but `noise` and `low` are indices of `values`.
 * @type {(from: number, to: number, leftWeights: number, rightWeights: number, noise: number, low: number) => void}
 */
export const filterCells = vectors
  ? (from, to, left, right, noise, low) =>
      vectors.run.cells(2 * (from - FARTHEST), 2 * to, 2 * left, 2 * right, noise, low)
  : plainCells;

/** @type {typeof filterCells} */
function plainCells(from, to, leftWeights, rightWeights, noise, low) {
  for (let line = 0; line < CELL * PITCH; line += PITCH) {
    for (let x = 0; x < 2 * CELL; x++) {
      const at = from + line + x;
      const weights = x < CELL ? leftWeights : rightWeights;
      let total = 1 << (WEIGHT_BITS - 1);
      for (let tap = 0; tap < TAPS; tap++) {
        const limit = tap < FIRST_LIMITED ? SPAN : noise;
        const ahead = clamp(values[at + REACHES[tap]] - values[at], -limit, limit);
        const behind = clamp(values[at - REACHES[tap]] - values[at], -limit, limit);
        total += values[weights + tap] * (ahead + behind);
      }
      values[to + line + x] = clamp(values[at] + (total >> WEIGHT_BITS), low, low + SPAN);
    }
  }
}

/**
 * In bytes. An offset cannot be negative, so `from` lies FARTHEST before the first sample.
 * @type {(locals: Locals, from: Local, to: Local, left: Local, right: Local, noise: Local, low: Local) => Code}
 */
function cellsInVectors({ integer, vector }, from, to, left, right, noise, low) {
  const [stop, own, least, most, even, odd] = [integer(), vector(), vector(), vector(), vector(), vector()];
  const cells = [
    { weights: left, total: vector(), lanes: [0, 8, 1, 9, 2, 10, 3, 11] },
    { weights: right, total: vector(), lanes: [4, 12, 5, 13, 6, 14, 7, 15] },
  ];
  /** @param {number} tap */
  const tapValues = (tap) =>
    i16x8.add(
      [REACHES[tap], -REACHES[tap]].map((reach) => {
        const difference = i16x8.subtract(load(from, 2 * (FARTHEST + reach)), own);
        return tap < FIRST_LIMITED ? difference : i16x8.min(i16x8.max(difference, least), most);
      }),
    );
  /** @param {number} tap */
  const addTwoTaps = (tap) => [
    set(even, tapValues(tap)),
    set(odd, tapValues(tap + 1)),
    cells.map(({ weights, total, lanes }) =>
      set(total, i32x4.add(total, i32x4.dot(i16x8.shuffle(even, odd, lanes), loadPairInEveryLane(weights, 2 * tap)))),
    ),
  ];
  const changes = i16x8.narrow(cells.map(({ total }) => i32x4.shiftDown(total, constant(WEIGHT_BITS))));
  const raised = i16x8.max(i16x8.addSaturating(own, changes), i16x8.splat(low));
  return [
    set(most, i16x8.splat(noise)),
    set(least, i16x8.subtract(i16x8.splat(constant(0)), most)),
    set(stop, plus(to, constant(2 * CELL * PITCH))),
    repeatUnder(
      to,
      stop,
      set(own, load(from, 2 * FARTHEST)),
      cells.map(({ total }) => set(total, i32x4.splat(constant(1 << (WEIGHT_BITS - 1))))),
      Array.from({ length: TAPS / 2 }, (_, pair) => addTwoTaps(2 * pair)),
      store(to, 0, i16x8.min(raised, i16x8.splat(plus(low, constant(SPAN))))),
      advance(from, 2 * PITCH),
      advance(to, 2 * PITCH),
    ),
  ];
}
