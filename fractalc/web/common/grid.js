// Rectangles of a picture, and the grid of tiles that covers it.

import { small } from "./arithmetic.js";

/** @typedef {{x: number, y: number, width: number, height: number}} Box */

/** @type {(box: Box, other: Box) => Box} */
export function clippedTo(box, other) {
  const [x, y] = [Math.max(box.x, other.x), Math.max(box.y, other.y)];
  const right = Math.min(box.x + box.width, other.x + other.width);
  return { x, y, width: right - x, height: Math.min(box.y + box.height, other.y + other.height) - y };
}

/** @type {(box: Box, other: Box, zoom?: number) => Box} */
export const relativeTo = ({ x, y, width, height }, other, zoom = 1) => ({
  x: (x - other.x) * zoom,
  y: (y - other.y) * zoom,
  width: width * zoom,
  height: height * zoom,
});

/** @type {(box: Box, margin: number) => Box} */
export const grown = ({ x, y, width, height }, margin) => ({
  x: x - margin,
  y: y - margin,
  width: width + 2 * margin,
  height: height + 2 * margin,
});

/** @type {(size: {width: number, height: number}) => Box} */
export const wholeOf = ({ width, height }) => ({ x: 0, y: 0, width, height });

/** Tiles are numbered row by row. Those at the right and the bottom end where the picture does. */
export class Grid {
  /**
   * @param {number} width
   * @param {number} height
   */
  constructor(width, height, tileWidth = width, tileHeight = height, overlap = 0) {
    this.width = width;
    this.height = height;
    this.tileWidth = tileWidth;
    this.tileHeight = tileHeight;
    this.overlap = overlap;
    this.columns = Math.max(1, Math.ceil((width - overlap) / (tileWidth - overlap)));
    this.rows = Math.max(1, Math.ceil((height - overlap) / (tileHeight - overlap)));
    this.tileCount = this.columns * this.rows;
  }

  /** @type {(index: number) => Box} */
  tile(index) {
    const x = (index % this.columns) * (this.tileWidth - this.overlap);
    const y = Math.floor(index / this.columns) * (this.tileHeight - this.overlap);
    const { width, height } = clippedTo({ x, y, width: this.tileWidth, height: this.tileHeight }, wholeOf(this));
    return { x, y, width: small(width), height: small(height) };
  }

  /** @type {(window: Box) => number[][]} The numbers of the tiles that have pixels in the window. */
  rowsTouching({ x, y, width, height }) {
    const columns = this.#touching(x, x + width, this.tileWidth, this.columns);
    const rows = this.#touching(y, y + height, this.tileHeight, this.rows);
    return rows.map((row) => columns.map((column) => row * this.columns + column));
  }

  /** @type {(start: number, stop: number, side: number, count: number) => number[]} */
  #touching(start, stop, side, count) {
    const first = Math.floor(Math.max(start - this.overlap, 0) / (side - this.overlap));
    const length = Math.min(Math.floor((stop - 1) / (side - this.overlap)) + 1, count) - first;
    return Array.from({ length }, (_, index) => first + index);
  }
}
