// A plane while it is being rebuilt. Both layouts use it.

export const [SUPERBLOCK, CELL] = [64, 4];

export class Block {
  mode = 0;
  transform = 0;
  count = 0;
  mass = 0;
  contrastIndex = 0;
  steep = 0;
  isometry = 0;
  contracted = 0;
  dx = 0;
  dy = 0;
  entries = 0; // a bit for each entry of the palette that it uses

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
  }
}

export const EMPTY = new Block(0, 0, 0, 0);

export class Canvas {
  /** @type {Block[]} In the order of the stream. */
  blocks = [];

  /**
   * @param {number} width
   * @param {number} height
   * @param {number} chroma
   */
  constructor(width, height, chroma) {
    this.width = (width + CELL - 1) & -CELL;
    this.height = (height + CELL - 1) & -CELL;
    this.chroma = chroma;
    // Whole superblocks, so that a block may hang over the edges.
    this.pitch = (width + SUPERBLOCK - 1) & -SUPERBLOCK;
    const rows = (height + SUPERBLOCK - 1) & -SUPERBLOCK;
    this.samples = new Int16Array(this.pitch * rows);
    this.cellPitch = (this.pitch >> 2) + 1;
    /** @type {Block[]} With a row above and a column to the left. */
    this.cells = new Array(this.cellPitch * ((rows >> 2) + 1)).fill(EMPTY);
  }

  /** @type {(x: number, y: number) => Block} From -1. */
  at(x, y) {
    return this.cells[((y >> 2) + 1) * this.cellPitch + (x >> 2) + 1];
  }

  /** @type {(x: number, y: number) => boolean} */
  isKnown(x, y) {
    return x >= 0 && y >= 0 && x < this.width && y < this.height && this.at(x, y) !== EMPTY;
  }

  /** @param {Block} block */
  isWhole(block) {
    return block.x + block.width <= this.width && block.y + block.height <= this.height;
  }

  /** @param {Block} block */
  add(block) {
    this.blocks.push(block);
    for (let y = block.y; y < block.y + block.height; y += CELL) {
      const first = ((y >> 2) + 1) * this.cellPitch + (block.x >> 2) + 1;
      for (let at = first; at < first + (block.width >> 2); at++) this.cells[at] = block;
    }
  }
}
