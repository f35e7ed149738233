import { log2 } from "../common/arithmetic.js";

export const [FLAT, MAPPED, CHROMA_FROM_LUMA] = [0, 1, 2];

export class Block {
  mean = 0;
  kind = FLAT;
  contrast = 0;
  isometry = 0;
  // The centre of its domain.
  dx = 0;
  dy = 0;
  // Worked out for its mean, and needed again for its map: the step, and its row by size and neighbours.
  step = 0;
  sizeAndFiner = 0;
  // What later blocks' contexts see of its kind, and of its contrast if it is CfL.
  seenKind = 0;
  cflRank = 0;

  /**
   * @param {number} x
   * @param {number} y
   * @param {number} width
   * @param {number} height
   */
  constructor(x, y, width, height) {
    this.x = x;
    this.y = y;
    this.width = width;
    this.height = height;
    /** A logarithm. */
    this.area = log2(width * height);
  }
}

/**
 * One plane's code.
 * @typedef {object} Code
 * @property {Block[]} blocks
 * @property {number} chroma
 * @property {number} overlap
 * @property {number} iterations
 * @property {import("../common/restoration.js").Restoration} [restoration]
 * @property {number} noise
 */
