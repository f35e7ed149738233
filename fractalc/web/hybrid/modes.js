// Layout 1's modes, and the terms that its contexts share.

import { log2 } from "../common/arithmetic.js";

/** @import { Block } from "./canvas.js" */

export const [PLANAR, FLAT, FIRST_DIRECTION] = [0, 1, 2];
export const [MAPPED, CHROMA_FROM_LUMA, TEMPLATE_MATCHED, COPIED, FOLLOWING, PALETTE] = [66, 67, 68, 69, 70, 71];
export const MOVED = 72; // from the frame before

const DIRECTION_KINDS = [
  [2, 9],
  [3, 15],
  [4, 17],
  [5, 15],
  [2, 8],
].flatMap(([kind, count]) => Array(count).fill(kind));
export const KIND_OF_MODE = Uint8Array.from([0, 1, ...DIRECTION_KINDS, 6, 7, 6, 6, 6, 8, 8]);

/** @param {number} mode */
export const isDirectional = (mode) => mode >= FIRST_DIRECTION && mode < MAPPED;

/** @param {number} mode */
export const isCfl = (mode) => mode === CHROMA_FROM_LUMA || mode === FOLLOWING;

/** @param {Block} block */
const densityOf = (block) => (block.mass << 8) >> log2(block.width * block.height);

/** A node or a block, as its contexts see it. */
export class Place {
  /**
   * @param {import("./canvas.js").Canvas} canvas
   * @param {number} x
   * @param {number} y
   * @param {number} width
   * @param {number} height
   */
  constructor(canvas, x, y, width, height) {
    this.left = canvas.at(x - 1, Math.min(y + (height >> 1), canvas.height - 1));
    this.above = canvas.at(Math.min(x + (width >> 1), canvas.width - 1), y - 1);
    this.chroma = canvas.chroma;
    this.area = log2(width * height) - 4;
    this.third = (this.area / 3) | 0;
    this.shape = 25 * canvas.chroma + 5 * (log2(width) - 2) + log2(height) - 2;
    this.busyness = Math.min(log2(densityOf(this.left) + densityOf(this.above) + 3) - 1, 7);
  }
}
