// Where each block of a frame has its domain in the frame before. Vectors are in eighths of a pixel.

import { clamp, log2 } from "../common/arithmetic.js";
import { RangeDecoder } from "../common/range-coder.js";
import { noPriors } from "../common/weights.js";

/** @typedef {{dx: number, dy: number, level: number, isStill: number, guess: number}} Block */

export const MOTION_CELL = 8;
const [LEVELS, FINE_LEVEL, LONGEST_VECTOR, MOST_GUESSES, LEARNING_SHIFT] = [4, 2, 600, 5, 5];
const TABLES = {
  CUT: 3 * LEVELS,
  CUT_BEFORE: LEVELS * LEVELS,
  STILL: 8,
  GUESS_LEVEL: LEVELS * MOST_GUESSES,
  GUESS_AROUND: 9,
  CHANGE: 3,
  CHANGE_SPREAD: 8,
};
/** @type {Block} */
const UNKNOWN = { dx: 0, dy: 0, level: 0, isStill: 0, guess: 0 };

/** One frame's blocks, by cell. */
export class Cells {
  /** @param {{width: number, height: number}} size */
  constructor({ width, height }) {
    this.columns = Math.ceil(width / MOTION_CELL);
    this.rows = Math.ceil(height / MOTION_CELL);
    /** @type {Block[]} */
    this.blocks = Array(this.columns * this.rows).fill(UNKNOWN);
  }

  /** @type {(x: number, y: number) => Block} */
  at(x, y) {
    return x < 0 || y < 0 || x >= this.columns ? UNKNOWN : this.blocks[y * this.columns + x];
  }

  /** @type {(x: number, y: number) => Block} */
  nearest(x, y) {
    return this.at(clamp(x, 0, this.columns - 1), clamp(y, 0, this.rows - 1));
  }

  /** @type {(x: number, y: number, block: Block) => void} */
  paint(x, y, block) {
    const right = Math.min(x + (1 << block.level), this.columns);
    for (let row = y; row < Math.min(y + (1 << block.level), this.rows); row++) {
      this.blocks.fill(block, row * this.columns + x, row * this.columns + right);
    }
  }
}

/** @param {Block} block */
const guessClass = ({ guess }) => (guess < 0 ? 2 : Math.min(guess, 1));

/** For the frames of one tile in turn. It learns from each. */
export class MotionReader {
  coder = new RangeDecoder(new Uint8Array(), noPriors(TABLES), LEARNING_SHIFT);

  /** @param {{width: number, height: number}} size */
  constructor(size) {
    this.size = size;
    this.cells = this.before = new Cells(size);
  }

  /** @param {Uint8Array} stream */
  read(stream) {
    [this.before, this.cells] = [this.cells, new Cells(this.size)];
    this.coder.restart(stream);
    const root = 1 << (LEVELS - 1);
    for (let y = 0; y < this.cells.rows; y += root) {
      for (let x = 0; x < this.cells.columns; x += root) this.#readNode(x, y, LEVELS - 1);
    }
    return this.cells;
  }

  /** @type {(x: number, y: number, level: number) => void} */
  #readNode(x, y, level) {
    const { cells } = this;
    if (x >= cells.columns || y >= cells.rows) return;
    if (level === 0 || !this.#readCut(x, y, level)) {
      cells.paint(x, y, this.#readBlock(x, y, level));
      return;
    }
    const half = 1 << (level - 1);
    for (let quarter = 0; quarter < 4; quarter++) {
      this.#readNode(x + half * (quarter & 1), y + half * (quarter >> 1), level - 1);
    }
  }

  /** @type {(x: number, y: number, level: number) => number} */
  #readCut(x, y, level) {
    const { cells, coder } = this;
    const finer = [cells.at(x - 1, y), cells.at(x, y - 1)].filter((other) => other !== UNKNOWN && other.level < level);
    const byNeighbours = coder.tables.CUT + 3 * level + finer.length;
    const byFrame = coder.tables.CUT_BEFORE + LEVELS * level + this.before.at(x, y).level;
    return coder.bit([byNeighbours, byFrame, byNeighbours, byFrame], 0);
  }

  /** @type {(x: number, y: number, side: number) => Block[]} Those of different vectors. */
  #guesses(x, y, side) {
    const { cells } = this;
    const left = cells.at(x - 1, Math.min(y + side, cells.rows) - 1);
    const above = cells.at(Math.min(x + side, cells.columns) - 1, y - 1);
    const ahead = cells.at(x + side, y - 1);
    const known = [left, above, ahead === UNKNOWN ? cells.at(x - 1, y - 1) : ahead].filter((own) => own !== UNKNOWN);
    const all = [...known, this.before.nearest(x + (side >> 1), y + (side >> 1)), UNKNOWN];
    return all.filter(({ dx, dy }, index) => all.findIndex((own) => own.dx === dx && own.dy === dy) === index);
  }

  /** @type {(x: number, y: number, level: number) => Block} */
  #readBlock(x, y, level) {
    const [{ coder }, left, above] = [this, this.cells.at(x - 1, y), this.cells.at(x, y - 1)];
    const { STILL, GUESS_LEVEL, GUESS_AROUND, CHANGE, CHANGE_SPREAD } = coder.tables;
    const byStillness = STILL + 4 * left.isStill + 2 * above.isStill + this.before.at(x, y).isStill;
    if (coder.bit(Array(8).fill(byStillness), 0)) return { dx: 0, dy: 0, level, isStill: 1, guess: 0 };

    const guesses = this.#guesses(x, y, 1 << level);
    const byLevel = GUESS_LEVEL + MOST_GUESSES * level + guesses.length - 1;
    const byNeighbours = GUESS_AROUND + 3 * guessClass(left) + guessClass(above);
    for (const [guess, { dx, dy }] of guesses.entries()) {
      if (coder.bit([byLevel, byNeighbours, byLevel, byNeighbours], guess)) return { dx, dy, level, isStill: 0, guess };
    }
    const [first, second = first] = guesses;
    const gap = Math.abs(first.dx - second.dx) + Math.abs(first.dy - second.dy);
    const [spread, coarse] = [CHANGE_SPREAD + Math.min(log2(1 + gap), 7), Number(level < FINE_LEVEL)];
    const across = coder.difference([CHANGE, spread]) << coarse;
    const down = coder.difference([CHANGE + 1 + Number(across !== 0), spread]) << coarse;
    const [dx, dy] = [first.dx + across, first.dy + down].map((own) => clamp(own, -LONGEST_VECTOR, LONGEST_VECTOR));
    return { dx, dy, level, isStill: 0, guess: -1 };
  }
}
