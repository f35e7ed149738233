// Layout 0, which release 0.1.0 wrote.

import { clamp, divide, log2, rank } from "../common/arithmetic.js";
import { chromaOf } from "../common/planes.js";
import { RangeDecoder } from "../common/range-coder.js";
import { readRestoration, restored } from "../common/restoration.js";
import { slicesOf } from "../common/tiles.js";
import { loadPriors } from "../common/weights.js";
import { border, borderSum, gatherBorder, predictDirection, predictSmooth, soften } from "../hybrid/border.js";
import { Block, Canvas, CELL, EMPTY, SUPERBLOCK } from "../hybrid/canvas.js";
import { applyContrast, fetchDomain, fetchLuma, ownEdge, unknownSource } from "../hybrid/copies.js";
import { deblocked } from "../hybrid/deblocking.js";
import { croppedAndLimited } from "../hybrid/filters.js";
import { readSize } from "../hybrid/levels.js";
import { addCoefficient, LARGEST_COEFFICIENT, reconstruct, scansBy } from "../hybrid/residual.js";
import { readContrast, readDomain } from "../hybrid/syntax.js";

/** @import { Plane } from "../common/pixels.js" */

export const [FIRST_MAPPED, FIRST_CFL] = [35, 36];
const SLOPES = [-32, -26, -21, -17, -13, -9, -5, -2, 0, 2, 5, 9, 13, 17, 21, 26, 32];
const scanOf = scansBy((u, v) => u + v);
const sizes = new Int32Array(34 * SUPERBLOCK);

/** @param {number} mode */
const classOf = (mode) => [0, 1, 2, 3, 4, 1, 5][rank([2, 7, 14, 23, 30, 35], mode)];

/**
 * @param {import("../common/fields.js").Fields} fields
 * @param {import("../common/tiles.js").Size} tile
 * @param {number} channels
 * @returns {Promise<{planes: Plane[], blocks: Block[]}>} With the first plane's blocks.
 */
export async function decodeFirstLayout(fields, tile, channels) {
  const headers = Array.from({ length: channels }, (_, index) => ({
    chroma: chromaOf(index, channels),
    step: fields.fixed(16),
    isDeblocked: fields.flag(),
    restoration: readRestoration(fields),
  }));
  const streams = fields.sections(headers.flatMap(({ chroma }) => slicesOf(tile, chroma)).length);
  const priors = await loadPriors("codecs/frozen/hybrid0/priors.txt");
  /** @type {Plane[]} */
  const planes = [];
  let next = 0;
  const canvases = headers.map(({ chroma, step, isDeblocked, restoration }) => {
    const whole = new Canvas(tile.width, tile.height, chroma);
    for (const { top, height } of slicesOf(tile, chroma)) {
      const slice = new Canvas(tile.width, height, chroma);
      new SliceReader(new RangeDecoder(streams[next++], priors), slice, step, planes[0]).read();
      whole.samples.set(slice.samples, top * whole.pitch);
      for (const block of slice.blocks) whole.add(Object.assign(block, { y: block.y + top }));
    }
    const soft = isDeblocked ? deblocked(whole, () => step, true) : whole.samples;
    const noise = Math.min(divide(step, 5) + 1, 1024);
    planes.push(restored(croppedAndLimited(soft, whole.pitch, tile, chroma), restoration, noise, chroma));
    return whole;
  });
  return { planes, blocks: canvases[0].blocks };
}

class SliceReader {
  /**
   * @param {RangeDecoder} coder
   * @param {Canvas} canvas
   * @param {number} step
   * @param {Plane} luma
   */
  constructor(coder, canvas, step, luma) {
    this.coder = coder;
    this.canvas = canvas;
    this.step = step;
    this.luma = luma;
  }

  read() {
    for (let y = 0; y < this.canvas.height; y += SUPERBLOCK) {
      for (let x = 0; x < this.canvas.width; x += SUPERBLOCK) this.#readNode(x, y, SUPERBLOCK);
    }
  }

  /** @type {(x: number, y: number) => Block[]} The one to the left, and the one above. */
  #neighbours(x, y) {
    const [left, above] = [this.canvas.at(x - 1, y), this.canvas.at(x, y - 1)];
    return [x ? left : above, y ? above : left];
  }

  /** @type {(x: number, y: number, side: number) => void} */
  #readNode(x, y, side) {
    const [cut, half] = [side > CELL ? this.#readCut(x, y, side) : 0, side >> 1];
    const [width, height] = [cut === 1 || cut === 3 ? half : side, cut === 1 || cut === 2 ? half : side];
    for (let top = y; top < Math.min(y + side, this.canvas.height); top += height) {
      for (let left = x; left < Math.min(x + side, this.canvas.width); left += width) {
        if (cut === 1) this.#readNode(left, top, half);
        else this.#readBlock(new Block(left, top, width, height));
      }
    }
  }

  /** @type {(x: number, y: number, side: number) => number} */
  #readCut(x, y, side) {
    const { CUT_SIDE, CUT_NEIGHBOURS, CUT_COUNTS, CUT_MODES } = this.coder.tables;
    const [[left, above], k] = [this.#neighbours(x, y), log2(side) - 3];
    if (left === EMPTY) return this.coder.symbol(2, [CUT_SIDE, CUT_SIDE, CUT_SIDE, CUT_SIDE]);
    const [beside, over] = [left.height, above.width].map((other) => clamp(log2(side) - log2(other) + 1, 0, 3));
    return this.coder.symbol(2, [
      CUT_SIDE + 4 * this.canvas.chroma + k,
      CUT_NEIGHBOURS + 16 * k + 4 * beside + over,
      CUT_COUNTS + 8 * k + Math.min(log2(2 * (left.count + above.count)), 7),
      CUT_MODES + 6 * classOf(left.mode) + classOf(above.mode),
    ]);
  }

  /** @param {Block} block */
  #readBlock(block) {
    const { coder, canvas } = this;
    const { tables } = coder;
    const [[left, above], area] = [this.#neighbours(block.x, block.y), log2(block.width * block.height) - 4];
    const modeRows = [
      tables.MODE_AREA + 4 * (9 * canvas.chroma + area),
      tables.MODE_ASPECT + 4 * (1 + log2(block.width) - log2(block.height)),
      tables.MODE_LEFT + 4 * left.mode,
      tables.MODE_ABOVE + 4 * above.mode,
    ];
    block.mode = Math.min(coder.symbol(6, modeRows), FIRST_CFL);
    if (block.mode === FIRST_MAPPED)
      readDomain(coder, block, () => 3 * block.contracted + clamp(log2(block.width) - 3, 0, 2));
    if (block.mode >= FIRST_MAPPED) {
      const [beside, over] = [left, above].map((other) =>
        block.mode === FIRST_CFL && other.mode === FIRST_CFL ? other : undefined,
      );
      readContrast(coder, block, block.mode === FIRST_CFL, beside, over);
    }
    this.#predict(block);
    this.#readCount(block, left, above, area);
    this.#readLevels(block, area);
    reconstruct(canvas, block, block.transform);
    canvas.add(block);
  }

  /** @type {(block: Block, left: Block, above: Block, area: number) => void} And the transform. */
  #readCount(block, left, above, area) {
    const { coder } = this;
    const { tables } = coder;
    const most = scanOf(block.width, block.height).length;
    const byArea = tables.COUNT_AREA + 9 * this.canvas.chroma + area;
    const byMode = tables.COUNT_MODE + 3 * classOf(block.mode) + Math.min(area >> 1, 2);
    const rows = [byArea, byMode, tables.COUNT_LEFT + log2(2 * left.count), tables.COUNT_ABOVE + log2(2 * above.count)];
    const length = coder.unary(log2(most) + 1, rows, 0);
    if (!length) return;
    block.count = length > log2(most) ? most : (1 << (length - 1)) + coder.plain(length - 1);
    if (block.width === SUPERBLOCK || block.height === SUPERBLOCK) return;
    block.transform = coder.unary(
      2,
      [byArea, byMode, byMode, tables.TRANSFORM_COUNT + 3 * (length - 1) + left.transform],
      12,
    );
  }

  /** @type {(block: Block, area: number) => void} */
  #readLevels({ width, height, count, transform }, area) {
    const { coder } = this;
    const { tables } = coder;
    const scan = scanOf(width, height);
    for (let index = count - 1; index >= 0; index--) {
      const at = scan[index];
      const [u, v, right, below] = [at % SUPERBLOCK, at >> 6, sizes[at + 1], sizes[at + SUPERBLOCK]];
      const far = sizes[at + 2] + sizes[at + 2 * SUPERBLOCK] + sizes[at + SUPERBLOCK + 1];
      const [total, isLast] = [Math.min(right + below + far, 256), index === count - 1];
      const rows = [
        tables.LEVEL_PLACE + 8 * (5 * this.canvas.chroma + (area >> 1)) + rank([1, 2, 3, 5, 8, 12, 20], u + v),
        tables.LEVEL_NEAR + 24 * Math.min(right, 3) + 6 * Math.min(below, 3) + Math.min(far, 5),
        tables.LEVEL_SUM + 16 * transform + (total < 8 ? total : Math.min(2 + log2(total * total), 15)),
        tables.LEVEL_PROGRESS + 5 * log2(count) + (isLast ? 4 : Math.min(log2(count) - log2(index), 3)),
      ];
      sizes[at] = readSize(coder, rows, Number(isLast), 17);
      const magnitude = Math.min(sizes[at] * this.step, LARGEST_COEFFICIENT) | 0;
      if (sizes[at]) addCoefficient(width, transform, u, v, coder.plain(1) ? 0 - magnitude : magnitude);
    }
    for (let index = 0; index < count; index++) sizes[scan[index]] = 0;
  }

  /** @param {Block} block */
  #predict(block) {
    const { canvas, luma } = this;
    const { mode, width, height } = block;
    const first = cellOrder(block.x, block.y);
    /** @type {(x: number, y: number) => boolean} */
    const isInside = (x, y) => x >= 0 && y >= 0 && x < canvas.width && y < canvas.height;
    /** @type {(x: number, y: number) => boolean} */
    const isKnown = (x, y) => isInside(x, y) && cellOrder(x, y) < first;
    const length = width + height + 2;
    gatherBorder(
      canvas,
      block,
      length,
      (x, y) => isKnown(x, y) || (isInside(x, y) && x < block.x + width && y < block.y + height),
    );
    const sides = width * height >= 128 ? soften(length) : border;
    if (mode < 2) {
      predictSmooth(sides, block, mode === 0, borderSum(sides, block));
    } else if (mode < FIRST_MAPPED) {
      predictDirection(sides, block, mode >= 18, SLOPES[Math.abs(mode - 18)], true);
    } else {
      const [x, y, last] = [block.x + block.dx, block.y + block.dy, (width << block.contracted) - 1];
      const isSquare = width === height && width >= 8 && width <= 32;
      if (mode === FIRST_CFL ? !canvas.chroma : !(isSquare && isInside(x, y) && isKnown(x + last, y + last)))
        throw unknownSource();
      if (mode === FIRST_MAPPED) fetchDomain(canvas, block);
      else fetchLuma({ samples: luma.data, pitch: luma.width, width: luma.width, height: luma.height }, block);
      applyContrast(block, borderSum(sides, block), ownEdge(block));
    }
  }
}

/** @type {(x: number, y: number) => number} With superblocks in row order, and quarters in reading order. */
function cellOrder(x, y) {
  let order = 32 * (y >> 6) + (x >> 6);
  for (let bit = 5; bit >= 2; bit--) order = 4 * order + 2 * ((y >> bit) & 1) + ((x >> bit) & 1);
  return order;
}
