// The colours that have followed each pattern of nearby pixels, in a hash table.

import { clamp, log2 } from "../common/arithmetic.js";

/** @import { Tile } from "./tile.js" */

export const [PATTERN_ORDERS, ORDERS, RANKS] = [6, 9, 4];
// A bucket's words.
export const [CHECK, PLACE, FORGOTTEN, COLOURS, COUNTS, WORDS] = [0, 1, 2, 3, 7, 11];
const ACROSS = [-1, 0, 1, -1, -2, 0, 2, -2, 1, -1, 2, -2, -3, 0, 3, -3, 1, -1, 3, -3, 2, -2, -4, 0];
const DOWN = [0, -1, -1, -1, 0, -2, -1, -1, -2, -2, -2, -2, 0, -3, -1, -1, -3, -3, -2, -2, -3, -3, 0, -4];
const PATTERN_SIZES = [1, 2, 4, 6, 12, 24];
const LARGEST_COUNT = 60;

/** @type {(state: number, value: number) => number} */
function mix(state, value) {
  const product = Math.imul(state + value, 0x2c9277b5);
  return product ^ (product >>> 15);
}

export class Buckets {
  /** By order: the first word of the pixel's bucket. */
  chosen = new Int32Array(ORDERS);

  /**
   * @param {Tile} tile
   * @param {boolean} isUsed
   */
  constructor(tile, isUsed) {
    this.tile = tile;
    this.mask =
      (1 << clamp(log2(Math.min(tile.width * tile.height * tile.frames, 1 << 30)) + 1, 12, tile.frames > 1 ? 21 : 20)) -
      1;
    this.words = new Int32Array(isUsed ? WORDS * (this.mask + 1) : 0);
  }

  /** @type {(order: number, hash: number) => void} */
  #choose(order, hash) {
    const { words } = this;
    const at = WORDS * (mix(hash, order) & this.mask);
    this.chosen[order] = at;
    if (words[at + CHECK] === hash) return;
    for (let word = 0; word < WORDS; word++) words[at + word] = 0;
    words[at + CHECK] = hash;
  }

  chooseByPatterns() {
    const { colours, place, pitch } = this.tile;
    for (let order = 0, index = 0, hash = 1; order < PATTERN_ORDERS; order++) {
      for (; index < PATTERN_SIZES[order]; index++)
        hash = mix(hash + 1, colours[place + DOWN[index] * pitch + ACROSS[index]]);
      this.#choose(order, this.tile.frame ? this.#withFrameBefore(order, hash) : hash);
    }
  }

  /** @type {(order: number, hash: number) => number} */
  #withFrameBefore(order, hash) {
    if (order !== 0 && order !== 3) return hash;
    const { colours, place, pitch, frame } = this.tile;
    const own = mix(hash + 1, colours[place - frame]);
    return order ? mix(mix(own + 1, colours[place - frame + 1]) + 1, colours[place - frame + pitch]) : own;
  }

  /** @param {number} sample The pixel's first. */
  chooseBySample(sample) {
    const hash = mix(2, sample);
    this.#choose(PATTERN_ORDERS, hash);
    this.#choose(PATTERN_ORDERS + 1, mix(hash + 1, this.tile.background));
    this.#choose(PATTERN_ORDERS + 2, mix(hash + 2, this.tile.colours[this.tile.place - 1]));
  }

  /** @type {(order: number, colour: number) => void} */
  remember(order, colour) {
    const { words } = this;
    const at = this.chosen[order];
    let rank = 0;
    while (rank < RANKS && words[at + COUNTS + rank] && words[at + COLOURS + rank] !== colour) rank++;
    const count = rank < RANKS ? words[at + COUNTS + rank] : 0;
    if (rank === RANKS) {
      rank = words[at + COUNTS + 2] < words[at + COUNTS + 3] ? 2 : 3;
      words[at + FORGOTTEN] = Math.min(words[at + FORGOTTEN] + words[at + COUNTS + rank], LARGEST_COUNT);
    }
    for (; rank > 0; rank--) {
      words[at + COLOURS + rank] = words[at + COLOURS + rank - 1];
      words[at + COUNTS + rank] = words[at + COUNTS + rank - 1];
    }
    words[at + COLOURS] = colour;
    words[at + COUNTS] = Math.min(count + 1, LARGEST_COUNT);
    words[at + PLACE] = this.tile.place - this.tile.frame;
    if (count < LARGEST_COUNT) return;
    words[at + FORGOTTEN] -= (words[at + FORGOTTEN] + 7) >> 3;
    for (rank = 1; rank < RANKS; rank++) words[at + COUNTS + rank] -= (words[at + COUNTS + rank] + 6) >> 3;
  }
}
