// A slice of an adaptive plane while it is read: its cuts, and the terms that the later passes share.

import { AqOffsets } from "../common/adaptive-quantisation.js";
import { clamp, log2 } from "../common/arithmetic.js";
import { scratch } from "../common/scratch.js";
import { Block } from "./block.js";

/** @typedef {{coarseness: number, matrix: number[]}} Grid What sets the spacing of the means. */

const SUPERBLOCK = 64;
const roomForOwners = scratch();
const STEP_BY_AREA = [256, 181, 128, 91, 64, 45, 32, 23, 16, 11, 8, 6, 4];

/** @type {(grid: Grid, area: number, offset: number) => number} `area` is a logarithm. */
export function stepOf(grid, area, offset) {
  const k = clamp(grid.coarseness + 2 * offset + grid.matrix[area], 0, 127);
  return clamp(((((8 + (k & 7)) << (k >> 3)) >> 1) * STEP_BY_AREA[area]) >> 8, 4, 2040);
}

/** @type {(width: number, height: number) => number} */
export const aspectOf = (width, height) => clamp(log2(width) - log2(height), -3, 3) + 3;

export class Slice {
  /** @type {Block[]} */
  blocks = [];
  // The fields that neighbours ask for most, by block. These stay in the cache, as the blocks do not.
  /** @type {number[]} */
  areas = [];
  means = new Int16Array(0);

  /**
   * @param {import("../common/range-coder.js").RangeDecoder} coder
   * @param {number} width
   * @param {number} height
   * @param {number} chroma
   * @param {Grid} grid
   */
  constructor(coder, width, height, chroma, grid) {
    this.coder = coder;
    this.width = width;
    this.height = height;
    this.chroma = chroma;
    this.grid = grid;
    this.aqOffsets = new AqOffsets(width, height);
    this.owners = roomForOwners(width * height);
  }

  /** @type {(x: number, y: number) => number} The index of the block that holds the nearest pixel. */
  ownerAt(x, y) {
    return this.owners[clamp(y, 0, this.height - 1) * this.width + clamp(x, 0, this.width - 1)];
  }

  /** @type {(x: number, y: number) => Block} */
  at(x, y) {
    return this.blocks[this.ownerAt(x, y)];
  }

  /** @type {(x: number, y: number) => number} */
  meanAt(x, y) {
    return this.means[this.ownerAt(x, y)];
  }

  /** @type {(x: number, y: number) => number} */
  #areaAt(x, y) {
    return this.areas[this.ownerAt(x, y)];
  }

  /** @type {(width: number, height: number) => number} */
  shapeOf(width, height) {
    return 49 * this.chroma + 7 * log2(width) + log2(height);
  }

  /** @param {number} area */
  sizeOf(area) {
    return 4 * this.chroma + clamp((area - 1) >> 1, 0, 3);
  }

  /** @param {Block} block */
  stepOf(block) {
    return stepOf(
      this.grid,
      block.area,
      this.aqOffsets.at(block.x + (block.width >> 1), block.y + (block.height >> 1)),
    );
  }

  /** @param {Block} block Its row in the tables by size and by how much finer its neighbours are. */
  sizeAndFiner(block) {
    const { x, y, width, height } = block;
    const cx = x + (width >> 1);
    const cy = y + (height >> 1);
    const around =
      this.#areaAt(cx, y - 1) + this.#areaAt(x - 1, cy) + this.#areaAt(cx, y + height) + this.#areaAt(x + width, cy);
    return 13 * this.sizeOf(block.area) + clamp(((4 * block.area - around) >> 1) + 5, 0, 12);
  }

  readCuts() {
    for (let y = 0; y < this.height; y += SUPERBLOCK) {
      for (let x = 0; x < this.width; x += SUPERBLOCK) this.#readNode(x, y, SUPERBLOCK, SUPERBLOCK, 0);
    }
  }

  /** @type {(x: number, y: number, width: number, height: number, family: number) => number} Returns its cut. */
  #readNode(x, y, width, height, family) {
    const cut = width * height === 1 ? 0 : this.#readCut(x, y, width, height, family);
    if (cut === 0) {
      const { owners, blocks } = this;
      const across = Math.min(width, this.width - x);
      const index = blocks.length;
      for (let row = y; row < Math.min(y + height, this.height); row++) {
        for (let at = row * this.width + x, stop = at + across; at < stop; at++) owners[at] = index;
      }
      blocks.push(new Block(x, y, width, height));
      this.areas.push(log2(width * height));
      return cut;
    }
    const w = cut === 2 ? width >> 1 : width;
    const h = cut === 1 ? height >> 1 : height;
    const firstCut = this.#readNode(x, y, w, h, 4 * cut);
    if (x + width - w < this.width && y + height - h < this.height) {
      this.#readNode(x + width - w, y + height - h, w, h, 4 * cut - 3 + firstCut);
    }
    return cut;
  }

  /** @type {(x: number, y: number, width: number, height: number, family: number) => number} */
  #readCut(x, y, width, height, family) {
    const { coder } = this;
    const cx = x + (width >> 1);
    const cy = y + (height >> 1);
    const area = log2(width * height);
    const aspect = aspectOf(width, height);
    let edges = 12;
    let areas = 0;
    if (y) {
      const above = this.at(cx, y - 1);
      edges += 5 * clamp(log2(width) - log2(above.width), -2, 2);
      areas += area - above.area;
    }
    if (x) {
      const beside = this.at(x - 1, cy);
      edges += clamp(log2(height) - log2(beside.height), -2, 2);
      areas += area - beside.area;
    }
    const overhangs = Number(cx >= this.width) + 2 * Number(cy >= this.height);
    const rows = [
      coder.tables.CUT_SHAPE + this.shapeOf(width, height),
      coder.tables.CUT_EDGES + 25 * aspect + edges,
      coder.tables.CUT_AREAS + 13 * this.sizeOf(area) + clamp(areas, -4, 8) + 4,
      coder.tables.CUT_FAMILY + 27 * overhangs + 9 * clamp(aspect - 2, 0, 2) + family,
    ];
    if (!coder.bit(rows, 0)) return 0;
    return width === 1 ? 1 : height === 1 ? 2 : 1 + coder.bit(rows, 1);
  }
}
