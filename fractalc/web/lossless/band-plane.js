// One band's ranks, row by row: each is predicted from its neighbours, here and in sibling bands.

import { clamp, divide, log2 } from "../common/arithmetic.js";
import { CLOSE_TAPS, HINTS, hintsAt, LIKENESSES, likenessAt, quarterOctaves } from "./band-hints.js";

/** @import { RangeDecoder } from "../common/range-coder.js" */

export const [OWN_TAPS, SIBLING_TAPS] = [24, 13];
export const MARGIN = 4;
const [CLASSES, SPREADS, FINE_SPREADS, RATIOS, MOST_SHARED] = [16, 64, 16, 12, 12];
export const TABLES = {
  GAP_SAME: 64,
  GAP: 64,
  REPEAT_PATTERN: 128,
  REPEAT_SPREAD: 2 * SPREADS,
  REPEAT_SIBLING: 4,
  SHARED_PHASE: 16 * 13,
  SHARED_PAIR: 2 * 13 * 13,
  SPREAD: 2 * SPREADS,
  FRACTION: 2 * FINE_SPREADS * 8 + 1,
  NEAR: RATIOS,
  ACTIVITY: RATIOS,
  SIBLING: RATIOS,
  SIBLING_AHEAD: RATIOS,
  SIDES: HINTS * HINTS,
  SIBLING_SLOPES: HINTS * HINTS,
  BEFORE: LIKENESSES * HINTS * HINTS,
  TAIL: 1 + SPREADS + 2 * RATIOS,
};
const QUANTILES = [0, -500, -359, -271, -203, -146, -94, -46, 0, 46, 94, 146, 203, 271, 359, 500];

/** @type {(reach: number, keep: (i: number, j: number) => boolean) => number[][]} */
function nearestFirst(reach, keep) {
  const side = 2 * reach + 1;
  return Array.from({ length: side * side }, (_, at) => [(at % side) - reach, divide(at, side) - reach])
    .filter(([i, j]) => keep(i, j))
    .sort((a, b) => a[0] ** 2 + a[1] ** 2 - b[0] ** 2 - b[1] ** 2 || b[1] - a[1] || a[0] - b[0]);
}
const PLACES = {
  own: nearestFirst(3, (i, j) => j < 0 || (j === 0 && i < 0)),
  sibling: nearestFirst(2, () => true).slice(0, SIBLING_TAPS),
  near: [
    [-1, 0],
    [0, -1],
    [-1, 0],
    [0, -1],
    [-1, -1],
    [1, -1],
  ],
  middling: [
    [-2, 0],
    [0, -2],
    [-2, -1],
    [2, -1],
    [-1, -2],
    [1, -2],
  ],
  far: [
    [-3, 0],
    [0, -3],
    [-3, -1],
    [3, -1],
    [-2, -2],
    [2, -2],
  ],
  ahead: [
    [1, 0],
    [-1, 1],
    [0, 1],
    [1, 1],
  ],
  repeat: [
    [-1, 0],
    [0, -1],
    [-1, -1],
    [1, -1],
    [-2, 0],
    [2, -1],
  ],
};

/** @type {(value: number, usual: number) => number} */
const ratio = (value, usual) => clamp((quarterOctaves(value) - quarterOctaves(usual) + RATIOS + 3) >> 1, 0, RATIOS - 1);

/** @type {(errors: Int32Array, place: number, offsets: Int32Array) => number} */
function sumAt(errors, place, offsets) {
  let total = 0;
  for (let tap = 0; tap < offsets.length; tap++) total += errors[place + offsets[tap]];
  return total;
}

/** @typedef {{ranks: Int32Array, errors: Int32Array}} Band One that has been read, with margins. */

/** @param {number[]} stored */
export const weightsFrom = (stored) =>
  Array.from({ length: LIKENESSES * CLASSES }, () => Int32Array.from(stored, (weight) => weight << 15));

export class BandPlane {
  /**
   * @param {{width: number, height: number}} size
   * @param {Band[]} earlier The bands before it.
   * @param {Band[]} moved Its own and the one before that, from the last frame.
   * @param {{largest: number, hasLattice: boolean, weights: Int32Array[]}} own The weights go on learning.
   */
  constructor({ width, height }, earlier, moved, { largest, hasLattice, weights }) {
    const siblings = [...earlier, ...moved];
    /** @type {Int32Array | undefined} */
    this.moved = moved[0]?.ranks;
    const pitch = width + 2 * MARGIN;
    this.width = width;
    this.height = height;
    this.pitch = pitch;
    this.largest = largest;
    this.ranks = new Int32Array(pitch * (height + 2 * MARGIN));
    this.errors = new Int32Array(this.ranks.length);
    /** @type {Int32Array[]} */
    this.siblings = siblings.map((sibling) => sibling.ranks);
    /** @type {Int32Array} */
    this.siblingErrors = siblings[0]?.errors ?? new Int32Array(this.ranks.length);
    this.shared = hasLattice ? new Int8Array(pitch).fill(MOST_SHARED) : undefined;
    this.inputs = new Int32Array(weights[0].length);
    this.weights = weights;
    this.offsets = Object.fromEntries(
      Object.entries(PLACES).map(([name, places]) => [name, Int32Array.from(places, ([i, j]) => j * pitch + i)]),
    );
  }

  /** Without margins. */
  samples() {
    const { width, height, pitch } = this;
    const data = new Int32Array(width * height);
    for (let y = 0, from = MARGIN * pitch + MARGIN; y < height; y++, from += pitch) {
      data.set(this.ranks.subarray(from, from + width), y * width);
    }
    return { width, height, data };
  }

  /** @param {RangeDecoder} coder */
  read(coder) {
    const { ranks, errors, pitch, width, shared } = this;
    /** @type {(first: number, from: number) => void} */
    const fillMargin = (first, from) => {
      ranks.fill(ranks[from], first, first + MARGIN);
      errors.fill(errors[from], first, first + MARGIN);
    };
    for (let y = 0; y < this.height; y++) {
      const start = (MARGIN + y) * pitch + MARGIN;
      fillMargin(start - MARGIN, start - pitch);
      for (let x = 0, place = start; x < width; x++, place++) {
        const spread = this.#spread(errors, place);
        const moved = this.#movedIfUndisturbed(place);
        const repeat = moved ? moved[place] : this.#likelyRepeat(place);
        const isRepeat = repeat >= 0 && this.#readRepeat(coder, place, spread, repeat, moved);
        ranks[place] = isRepeat ? repeat : this.#readPredicted(coder, place, x, y, spread, repeat);
        if (shared) {
          const differing = (ranks[place] ^ ranks[x & 3 ? place - 1 : place - pitch]) | (1 << MOST_SHARED);
          shared[MARGIN + x] = log2(differing & -differing);
        }
        for (let up = 1; y === 0 && up < MARGIN; up++) fillMargin(place - up * pitch + 1, place);
      }
      fillMargin(start + width, start + width - 1);
    }
  }

  /** @type {(errors: Int32Array, place: number) => number} */
  #spread(errors, place) {
    const { near, middling, far } = this.offsets;
    return (
      divide(
        19 * sumAt(errors, place, near) + 13 * sumAt(errors, place, middling) + 11 * sumAt(errors, place, far),
        256,
      ) + 1
    );
  }

  /** @param {number} place */
  #likelyRepeat(place) {
    const { ranks, largest } = this;
    const above = place - this.pitch;
    const left = ranks[place - 1];
    const up = ranks[above];
    if (up === 0 || up === largest) return up;
    const isFlat = left === up && ranks[above - 1] === up && ranks[above + 1] === up;
    return isFlat || left === 0 || left === largest ? left : -1;
  }

  /** @param {number} place The moved frame before, if the nearest neighbours are all as it has them. */
  #movedIfUndisturbed(place) {
    const { ranks, moved } = this;
    return moved && this.offsets.near.every((offset) => ranks[place + offset] === moved[place + offset])
      ? moved
      : undefined;
  }

  /** @type {(coder: RangeDecoder, place: number, spread: number, repeat: number, moved?: Int32Array) => number} */
  #readRepeat(coder, place, spread, repeat, moved) {
    const isMoved = Number(Boolean(moved));
    let pattern = isMoved;
    for (const offset of this.offsets.repeat) {
      pattern = 2 * pattern + Number(this.ranks[place + offset] === (moved ? moved[place + offset] : repeat));
    }
    const a = coder.tables.REPEAT_PATTERN + pattern;
    const b = coder.tables.REPEAT_SPREAD + SPREADS * isMoved + Math.min(quarterOctaves(spread), SPREADS - 1);
    const c = coder.tables.REPEAT_SIBLING + 2 * isMoved + Number(this.siblingErrors[place] === 0);
    return coder.bit([a, b, c, a, b, c, a, b, c], 0);
  }

  /** @type {(coder: RangeDecoder, shared: Int8Array, place: number, x: number, y: number, spread: number) => number[]} */
  #readLowBits(coder, shared, place, x, y, spread) {
    const [across, down, left, above] = [x & 3, y & 3, shared[MARGIN + x - 1], shared[MARGIN + x]];
    const anchor = this.ranks[across ? place - 1 : place - this.pitch];
    const a = coder.tables.SHARED_PHASE + 13 * (4 * down + across) + (across > 1 || !down ? left : above);
    const b = coder.tables.SHARED_PAIR + 13 * (13 * Number(across + down > 0) + left) + above;
    const most = Math.min(log2((spread >> 4) + 1), MOST_SHARED);
    const count = coder.unary(most, [a, b, a, b, a, b], 0);
    const known = count + Number(count < most);
    return [known, (anchor ^ (Number(count < most) << count)) & ((1 << known) - 1)];
  }

  /** @param {number} place Returns how many bits the inputs are shifted down by, and their activity. */
  #gatherInputs(place) {
    const { inputs, pitch } = this;
    let [count, every, activity] = [0, 1, 0];
    for (let index = -1; index < this.siblings.length; index++) {
      const ranks = index < 0 ? this.ranks : this.siblings[index];
      const offsets = index < 0 ? this.offsets.own : this.offsets.sibling;
      const base = ranks[place - 1] + ranks[place - pitch];
      for (let tap = 0; tap < offsets.length; tap++, count++) {
        inputs[count] = 2 * ranks[place + offsets[tap]] - base;
        every |= Math.abs(inputs[count]);
        if (count < CLOSE_TAPS) activity += Math.abs(inputs[count]);
      }
    }
    const shift = Math.max(log2(every) - 12, 0);
    for (let tap = 0; shift && tap < count; tap++) inputs[tap] >>= shift;
    return [shift, activity];
  }

  /** @type {(coder: RangeDecoder, place: number, x: number, y: number, spread: number, refused: number) => number} */
  #readPredicted(coder, place, x, y, spread, refused) {
    const { ranks, errors, siblingErrors, inputs, pitch, offsets } = this;
    const [shift, activity] = this.#gatherInputs(place);
    const likeness = likenessAt(this, place, activity);
    const weights = this.weights[CLASSES * likeness + Math.min(log2(1 + (spread >> 3)), CLASSES - 1)];
    let total = 0;
    for (let tap = 0; tap < inputs.length; tap++) total = (total + Math.imul(inputs[tap], weights[tap] >> 10)) | 0;
    const [left, above] = [ranks[place - 1], ranks[place - pitch]];
    const mean = clamp(8 * (left + above) + divide(total * (1 << shift) + 1024, 2048), 0, 16 * this.largest);
    const [shared, residue] = this.shared ? this.#readLowBits(coder, this.shared, place, x, y, spread) : [0, 0];

    const [size, isRefused] = [
      Math.min(quarterOctaves(spread >> shared), SPREADS - 1),
      Number(refused >= 0 && Math.abs(16 * refused - mean) < 24),
    ];
    const fraction = (((mean - 16 * residue) >> shared) & 15) >> 1;
    const siblingSpread = this.#spread(siblingErrors, place);
    const [near, sibling] = [
      ratio(divide(sumAt(errors, place, offsets.near), 6), spread),
      ratio(siblingErrors[place], siblingSpread),
    ];
    const { SPREAD, FRACTION, NEAR, ACTIVITY, SIBLING, SIBLING_AHEAD, SIDES, SIBLING_SLOPES, BEFORE, TAIL } =
      coder.tables;
    const [bySides, bySlopes, byFrame] = hintsAt(this, place, likeness, mean, spread);
    const rows = [
      SPREAD + isRefused * SPREADS + size,
      FRACTION + (size < FINE_SPREADS ? 8 * (isRefused * FINE_SPREADS + size) + fraction : 16 * FINE_SPREADS),
      NEAR + near,
      ACTIVITY + ratio(activity, spread),
      SIBLING + sibling,
      SIBLING_AHEAD + ratio(sumAt(siblingErrors, place, offsets.ahead) >> 2, siblingSpread),
      SIDES + bySides,
      SIBLING_SLOPES + bySlopes,
      BEFORE + byFrame,
    ];
    const tailRows = [TAIL, TAIL + 1 + size, TAIL + 1 + SPREADS + near, TAIL + 1 + SPREADS + RATIOS + sibling];
    const rank = readNumber(coder, { mean, spread, residue, shared, largest: this.largest }, rows, tailRows);
    errors[place] = Math.abs(16 * rank - mean);
    this.#adapt(weights, shift, 16 * rank - mean, spread);
    return rank;
  }

  /** @type {(weights: Int32Array, shift: number, error: number, spread: number) => void} */
  #adapt(weights, shift, error, spread) {
    const { inputs } = this;
    let energy = inputs.length * Math.min(spread >> (3 + shift), 8192) ** 2 + 4;
    for (let tap = 0; tap < inputs.length; tap++) energy += inputs[tap] * inputs[tap];
    const step = Math.min(divide(Math.min(Math.abs(error), 2 * spread) * (1 << (21 - shift)), energy), 1 << 18);
    const gain = error > 0 ? step | 0 : -step | 0;
    for (let tap = 0; tap < inputs.length; tap++) weights[tap] += (Math.imul(gain, inputs[tap]) + 32) >> 6;
  }
}

/**
 * One of sixteen quantiles, then any steps into a tail, then evenly.
 * @type {(coder: RangeDecoder, expected: Record<string, number>, rows: number[], tailRows: number[]) => number}
 */
function readNumber(coder, { mean, spread, residue, shared, largest }, rows, tailRows) {
  let first = 0;
  let stop = Math.max((largest - residue) >> shared, 0) + 1;
  let node = 1;
  for (let level = 3; level >= 0; level--) {
    const number = divide(mean * 256 + QUANTILES[((2 * node + 1) << level) - 16] * spread, 4096) + 1;
    const border = clamp(0 - ((residue - number) >> shared), first, stop);
    const isAbove = first < border && border < stop ? coder.bit(rows, node) : Number(border === first);
    if (isAbove) first = border;
    else stop = border;
    node = 2 * node + isAbove;
  }
  let length = Math.max((spread + 16) >> (5 + shared), 1);
  for (let step = 0; (node === 16 || node === 31) && stop - first > length; ) {
    const border = node & 1 ? first + length : stop - length;
    const isFurther = coder.bit(tailRows, Math.min(step, 15));
    if (isFurther === (node & 1)) first = border;
    else stop = border;
    if (!isFurther) break;
    if (++step >= 3) length += (length + 1) >> 1;
  }
  return Math.min(residue + ((first + coder.even(stop - first)) << shared), largest);
}
