// What a block code means: rounds of its maps, in which each block fades into its neighbours.

import { clamp, log2 } from "../common/arithmetic.js";
import { newPlane } from "../common/pixels.js";
import { lowOf } from "../common/planes.js";
import { scratch } from "../common/scratch.js";
import { CHROMA_FROM_LUMA, MAPPED } from "./block.js";
import { normalise } from "./weighted-means.js";

/** @import { Block, Code } from "./block.js" */
/** @import { Plane } from "../common/pixels.js" */

const FADE = [0, 0, 0, 3, 7, 14, 28];
const HEIGHT = [128, 100, 80, 64, 50, 40, 32];
const [roomForUnchanging, roomForWeights, roomForTotals] = [scratch(), scratch(), scratch()];

/** @type {(code: Code, size: {width: number, height: number}, zoom: number, rounds: number, luma: Plane) => Plane} */
export function attractor(code, size, zoom, rounds, luma) {
  const canvas = new Canvas(size.width * zoom, size.height * zoom, zoom, code.overlap);
  const [plane, low] = [newPlane(canvas.width, canvas.height), lowOf(code.chroma)];
  const [unchanging, weights] = [roomForUnchanging, roomForWeights].map((room) => room(plane.data.length).fill(0));
  const mapped = addUnchanging(canvas, code.blocks, luma, unchanging, weights);
  normalise(unchanging, weights, low, plane.data);

  if (!mapped.length) return plane;
  const [totals, corners] = [roomForTotals(weights.length), new Int16Array((canvas.width + 1) * (canvas.height + 1))];
  for (let round = 0; round < rounds; round++) {
    averageAroundCorners(plane, corners);
    totals.set(unchanging);
    for (const block of mapped) canvas.addDetail(block, corners, totals);
    normalise(totals, weights, low, plane.data);
  }
  return plane;
}

/** @type {(canvas: Canvas, blocks: Block[], luma: Plane, totals: Int32Array, weights: Int32Array) => Block[]} The mapped ones. */
function addUnchanging(canvas, blocks, luma, totals, weights) {
  const mapped = [];
  for (const block of blocks) {
    canvas.addMean(block, totals, weights);
    if (block.kind === CHROMA_FROM_LUMA) canvas.addDetail(block, luma.data, totals);
    if (block.kind === MAPPED) mapped.push(block);
  }
  return mapped;
}

/** @type {(plane: Plane, corners: Int16Array) => void} */
function averageAroundCorners({ width, height, data }, corners) {
  for (let y = 0; y <= height; y++) {
    const upper = Math.max(y - 1, 0) * width;
    const lower = Math.min(y, height - 1) * width;
    let before = data[upper] + data[lower];
    for (let x = 0, to = y * (width + 1); x < width; x++, to++) {
      const column = data[upper + x] + data[lower + x];
      corners[to] = (before + column + 2) >> 2;
      before = column;
    }
    corners[y * (width + 1) + width] = (2 * before + 2) >> 2;
  }
}

/** Where blocks fall in a plane, and with what weights. */
class Canvas {
  /**
   * @param {number} width
   * @param {number} height
   * @param {number} zoom
   * @param {number} overlap
   */
  constructor(width, height, zoom, overlap) {
    this.width = width;
    this.height = height;
    this.zoom = zoom;
    const fades = FADE.map((fade) => Math.max(fade * overlap * zoom, 2 * zoom - 1));
    this.margins = Int32Array.from(fades, (fade) => (fade + 1) >> 2);
    /** By the log of a side: its weights, from as far before it as it reaches. */
    this.windows = fades.map((fade, k) => {
      const [side, margin] = [zoom << k, this.margins[k]];
      return Int32Array.from({ length: side + 2 * margin }, (_, at) => {
        const inside = Math.min(at - margin, side - 1 - at + margin);
        return Math.ceil((HEIGHT[k] * clamp(4 * inside + 2 + fade, 0, 2 * fade)) / (2 * fade));
      });
    });
    // A source's index is the sum of a column's entry here and a row's.
    this.byColumn = new Int32Array(this.windows[6].length);
    this.byRow = new Int32Array(this.windows[6].length);
  }

  /** @type {(block: Block, totals: Int32Array, weights: Int32Array) => void} */
  addMean(block, totals, weights) {
    const across = this.windows[log2(block.width)];
    const down = this.windows[log2(block.height)];
    const left = block.x * this.zoom - this.margins[log2(block.width)];
    const top = block.y * this.zoom - this.margins[log2(block.height)];
    const first = Math.max(0 - left, 0);
    const stop = Math.min(across.length, this.width - left);
    const { mean } = block;
    const { width } = this;
    for (let j = Math.max(0 - top, 0); j < Math.min(down.length, this.height - top); j++) {
      const rowWeight = down[j];
      for (let i = first, at = ((top + j) * width + left + i) | 0; i < stop; i++, at++) {
        const weight = Math.imul(rowWeight, across[i]);
        totals[at] = (totals[at] + Math.imul(weight, mean)) | 0;
        weights[at] = (weights[at] + weight) | 0;
      }
    }
  }

  /** @type {(block: Block, side: number, length: number, isDown: boolean, indices: Int32Array) => void} */
  #locateSources(block, side, length, isDown, indices) {
    const { zoom, width, height } = this;
    const margin = this.margins[log2(side)];
    const isMapped = block.kind === MAPPED;
    const movesDown = isMapped && block.isometry & 4 ? !isDown : isDown;
    const last = (movesDown ? height : width) - Number(!isMapped);
    const stride = movesDown ? width + Number(isMapped) : 1;
    let step = 1;
    let place = (isDown ? block.y : block.x) * zoom - margin;
    if (isMapped) {
      const sign = block.isometry & (isDown ? 2 : 1) ? -1 : 1;
      step = 2 * sign;
      place = (movesDown ? block.dy : block.dx) * zoom + sign * (1 - 2 * margin - side * zoom);
    }
    for (let at = 0; at < length; at++, place += step) indices[at] = Math.imul(clamp(place, 0, last), stride);
  }

  /** @type {(block: Block, sources: Int16Array, totals: Int32Array) => void} */
  addDetail(block, sources, totals) {
    const { zoom, byColumn, byRow } = this;
    const across = this.windows[log2(block.width)];
    const down = this.windows[log2(block.height)];
    const marginX = this.margins[log2(block.width)];
    const marginY = this.margins[log2(block.height)];
    this.#locateSources(block, block.width, across.length, false, byColumn);
    this.#locateSources(block, block.height, down.length, true, byRow);

    const area = block.width * block.height * zoom * zoom;
    let sum = area >> 1;
    for (let j = marginY; j < down.length - marginY; j++) {
      const row = byRow[j];
      let rowSum = 0;
      for (let i = marginX; i < across.length - marginX; i++) rowSum = (rowSum + sources[(row + byColumn[i]) | 0]) | 0;
      sum += rowSum;
    }
    const mean = Math.floor(sum / area) | 0;

    const left = block.x * zoom - marginX;
    const top = block.y * zoom - marginY;
    const first = Math.max(0 - left, 0);
    const stop = Math.min(across.length, this.width - left);
    for (let j = Math.max(0 - top, 0); j < Math.min(down.length, this.height - top); j++) {
      const rowGain = Math.imul(down[j], block.contrast);
      const row = byRow[j];
      for (let i = first, at = (top + j) * this.width + left + i; i < stop; i++, at++) {
        // In two pieces, since the whole product can pass 32 bits.
        const gain = Math.imul(rowGain, across[i]);
        const detail = sources[(row + byColumn[i]) | 0] - mean;
        totals[at] = (totals[at] + Math.imul(gain >> 6, detail) + (Math.imul(gain & 63, detail) >> 6)) | 0;
      }
    }
  }
}
