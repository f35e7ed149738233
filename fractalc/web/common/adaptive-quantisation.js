// An offset to the quantiser's step for each cell of 32x32.

import { clamp } from "./arithmetic.js";

export class AqOffsets {
  /**
   * All zeros, until it is read.
   * @param {number} width
   * @param {number} height
   */
  constructor(width, height) {
    this.columns = (width + 31) >> 5;
    this.rows = (height + 31) >> 5;
    this.offsets = new Int8Array(this.columns * this.rows);
  }

  /** @type {(x: number, y: number) => number} The index of the cell nearest to a pixel. */
  cellAt(x, y) {
    return Math.min(y >> 5, this.rows - 1) * this.columns + Math.min(x >> 5, this.columns - 1);
  }

  /** @type {(x: number, y: number) => number} */
  at(x, y) {
    return this.offsets[this.cellAt(x, y)];
  }

  /** @type {(coder: import("./range-coder.js").RangeDecoder, chroma: number) => void} */
  read(coder, chroma) {
    const { offsets, columns } = this;
    const first = coder.tables.STEP_MAP;
    for (let at = 0; at < offsets.length; at++) {
      const [x, hasAbove] = [at % columns, at >= columns];
      const left = x ? offsets[at - 1] : hasAbove ? offsets[at - columns] : 0;
      const above = hasAbove ? offsets[at - columns] : left;
      const corner = x && hasAbove ? offsets[at - columns - 1] : above;
      const ahead = hasAbove && x + 1 < columns ? offsets[at - columns + 1] : above;
      const expected = (left + above) >> 1;
      const rows = [
        first + chroma,
        first + 2 + Math.min(Math.abs(left - above), 6),
        first + 11 + clamp(expected - corner, -2, 2),
        first + 16 + clamp(ahead - expected, -2, 2),
      ];
      offsets[at] = clamp(expected + coder.difference(rows), -15, 15);
    }
  }
}
