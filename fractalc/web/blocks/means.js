// Each block's mean, against a guess from the blocks before it.

import { clamp } from "../common/arithmetic.js";
import { lowOf, SPAN } from "../common/planes.js";
import { aspectOf } from "./band.js";
import { level, signedLevel } from "./scales.js";

/** @import { Band } from "./band.js" */
/** @import { Block } from "./block.js" */

// By aspect, the weights of: above, beside, corner, right, below, higher, farther.
const PREDICTOR = [
  [20, 19, -4, 3, 0, -3, -3],
  [16, 22, -5, 4, 2, -3, -4],
  [13, 21, -2, 4, 3, -3, -4],
  [16, 16, -2, 4, 4, -3, -3],
  [21, 13, -2, 3, 4, -4, -3],
  [22, 16, -5, 2, 4, -4, -3],
  [19, 20, -4, 0, 3, -3, -3],
];

/** @type {(band: Band, isFirstLayout: boolean) => void} */
export function readMeans(band, isFirstLayout) {
  band.means = new Int16Array(band.blocks.length);
  for (let index = 0; index < band.blocks.length; index++) {
    band.blocks[index].mean = band.means[index] = readMean(band, index, isFirstLayout);
  }
}

/** @type {(band: Band, x: number, y: number, across: number, down: number) => {mean: number, range: number}} */
function side(band, x, y, across, down) {
  const a = band.meanAt(x + (across >> 3), y + (down >> 3));
  const b = band.meanAt(x + ((3 * across) >> 3), y + ((3 * down) >> 3));
  const c = band.meanAt(x + ((5 * across) >> 3), y + ((5 * down) >> 3));
  const d = band.meanAt(x + ((7 * across) >> 3), y + ((7 * down) >> 3));
  return { mean: (a + b + c + d + 2) >> 2, range: Math.max(a, b, c, d) - Math.min(a, b, c, d) };
}

/** @type {(band: Band, index: number, x: number, y: number, otherwise: number) => number} */
function known(band, index, x, y, otherwise) {
  const owner = band.ownerAt(x, y);
  return owner < index ? band.means[owner] : otherwise;
}

/** @type {(block: Block, previous: Block) => number} */
function twinOf({ x, y, width, height }, previous) {
  if (previous.width !== width || previous.height !== height) return 0;
  if (previous.x === x - width && previous.y === y && x & width) return 1;
  return previous.x === x && y & height ? 2 : 0;
}

/** @type {(band: Band, index: number, isFirstLayout: boolean) => number} */
function readMean(band, index, isFirstLayout) {
  const { coder, chroma } = band;
  const block = band.blocks[index];
  const { x, y, width, height } = block;
  const low = lowOf(chroma);
  const top = side(band, x, y - 1, width, 0);
  const left = side(band, x - 1, y, 0, height);
  const above = y ? top.mean : x ? left.mean : low + (SPAN >> 1);
  const beside = x ? left.mean : above;
  const cx = x + (width >> 1);
  const cy = y + (height >> 1);
  const corner = known(band, index, x - 1, y - 1, above);
  const right = known(band, index, x + width + (width >> 2), y - 1, above);
  const below = known(band, index, x - 1, y + height + (height >> 2), beside);
  const higher = known(band, index, cx, band.at(cx, y - 1).y - 1, above);
  const farther = known(band, index, band.at(x - 1, cy).x - 1, cy, beside);

  const aspect = aspectOf(width, height);
  const w = PREDICTOR[aspect];
  const sum =
    (w[0] * above + w[1] * beside + w[2] * corner + w[3] * right + w[4] * below + w[5] * higher + w[6] * farther) | 0;
  const guess = isFirstLayout ? sum : clamp(sum, 32 * low, 32 * (low + SPAN));
  block.step = band.stepOf(block);
  block.sizeAndFiner = band.sizeAndFiner(block);
  const { step } = block;
  const quarters = Math.floor((4 * guess + 64 * step) / (32 * step)) | 0;
  const bend = above + beside - 2 * corner;
  const ranges = (y ? top.range : 0) + (x ? left.range : 0);
  const spread =
    ranges + Math.abs(above - beside) + Math.abs(right - above) + Math.abs(below - beside) + Math.abs(bend);
  const twin = twinOf(block, band.blocks[Math.max(index - 1, 0)]);
  const rows = [
    coder.tables.MEAN_SIZE + block.sizeAndFiner,
    coder.tables.MEAN_SPREAD + 8 * level(spread >> 1, step) + 2 * (quarters & 3) + chroma,
    coder.tables.MEAN_SIDES + 27 * aspect + 3 * signedLevel(above - beside, step) + twin,
    coder.tables.MEAN_CORNERS + 9 * signedLevel(bend, step) + signedLevel(right - above + below - beside, step),
  ];
  return clamp(((quarters >> 2) + coder.difference(rows)) * step, low, low + SPAN);
}
