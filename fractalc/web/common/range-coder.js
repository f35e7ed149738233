// The range is at most 2⁴⁸, so doubles hold it exactly.

import { clamp } from "./arithmetic.js";

const SLOT_BITS = 4;
export const SLOTS = 1 << SLOT_BITS;
const MAGNITUDE_START = [1, 2, 3, 4, 5, 7, 9, 13, 17, 33, 65, 129, 257];
const MAGNITUDE_BITS = [0, 0, 0, 0, 1, 1, 2, 2, 4, 5, 6, 7, 10];

/** @param {number} k */
const knot = (k) => Math.floor(2 ** (16 + k) / (2 ** k + 4096));
const PROBABILITY = Uint16Array.from(
  { length: 1536 },
  (_, t) => knot(t >> 6) + (((knot((t >> 6) + 1) - knot(t >> 6)) * (t & 63)) >> 6),
);

export class RangeDecoder {
  /**
   * @param {Uint8Array} stream
   * @param {import("./weights.js").Priors} priors
   * @param {number} [learningShift]
   */
  constructor(stream, priors, learningShift = 6) {
    this.stream = stream;
    this.position = 0;
    this.weights = priors.weights.slice();
    this.tables = priors.tables;
    this.learningShift = learningShift;
    this.range = this.code = 2 ** 48;
    this.restart(stream);
  }

  /** @param {Uint8Array} stream It is read with the weights that have been learnt so far. */
  restart(stream) {
    [this.stream, this.position, this.range] = [stream, 0, 2 ** 48];
    this.code = this.#word() * 2 ** 32 + this.#word() * 2 ** 16 + this.#word();
    return this;
  }

  #word() {
    const { stream, position } = this;
    this.position += 2;
    return (
      (position < stream.length ? stream[position] << 8 : 0) | (position + 1 < stream.length ? stream[position + 1] : 0)
    );
  }

  /** @param {number} probability Of a one, in 65536ths. */
  #read(probability) {
    const bound = Math.floor(this.range * 2 ** -16) * probability;
    let bit = 1;
    if (this.code < bound) {
      this.range = bound;
    } else {
      bit = 0;
      this.code -= bound;
      this.range -= bound;
    }
    if (this.range < 4294967296) {
      this.code = this.code * 65536 + this.#word();
      this.range *= 65536;
    }
    return bit;
  }

  /** @type {(rows: number[], slot: number) => number} */
  bit(rows, slot) {
    const { weights, learningShift } = this;
    let sum = 0;
    for (let index = 0; index < rows.length; index++) sum += weights[((rows[index] << SLOT_BITS) + slot) | 0];
    const probability = PROBABILITY[(clamp(sum, -768 << 10, 767 << 10) >> 10) + 768];
    const bit = this.#read(probability);
    const change = ((bit << 16) - probability + (1 << (learningShift - 1))) >> learningShift;
    for (let index = 0; index < rows.length; index++) weights[((rows[index] << SLOT_BITS) + slot) | 0] += change;
    return bit;
  }

  /** @param {number} length */
  plain(length) {
    let value = 0;
    for (let count = 0; count < length; count++) value = 2 * value + this.#read(32768);
    return value;
  }

  /** @param {number} count Of values that are all as likely. */
  even(count) {
    let first = 0;
    for (let left = count; left > 1; ) {
      const upper = left >> 1;
      const isUpper = this.#read(Math.floor((upper * 65536) / left));
      first += isUpper * (left - upper);
      left = isUpper ? upper : left - upper;
    }
    return first;
  }

  /** @type {(most: number, rows: number[], slot: number) => number} */
  unary(most, rows, slot) {
    let count = 0;
    while (count < most && this.bit(rows, slot + count)) count++;
    return count;
  }

  /** @param {number[]} rows */
  difference(rows) {
    if (!this.bit(rows, 0)) return 0;
    const negative = this.bit(rows, 1);
    let rank = 0;
    while (rank < 12 && this.bit(rows, rank < 2 ? 2 + 2 * rank + negative : 4 + rank)) rank++;
    const magnitude = MAGNITUDE_START[rank] + this.plain(MAGNITUDE_BITS[rank]);
    return negative ? -magnitude : magnitude;
  }

  /** @type {(length: number, contexts: number[]) => number} Each context is its first row. */
  symbol(length, contexts) {
    let node = 1;
    // Rows lie end to end, so a slot past the end of one is a slot of the next.
    for (let count = 0; count < length; count++) node = 2 * node + this.bit(contexts, node);
    return node - (1 << length);
  }
}
