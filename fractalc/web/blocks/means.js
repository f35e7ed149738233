// Each block's mean, against a guess from the blocks before it.

import { clamp } from "../common/arithmetic.js";
import { lowOf, SPAN } from "../common/planes.js";
import { magnitudeClass, signedClass } from "./scales.js";
import { aspectOf } from "./slice.js";

/** @import { Slice } from "./slice.js" */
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

/** @type {(slice: Slice, isFirstLayout: boolean) => void} */
export function readMeans(slice, isFirstLayout) {
  slice.means = new Int16Array(slice.blocks.length);
  for (let index = 0; index < slice.blocks.length; index++) {
    slice.blocks[index].mean = slice.means[index] = readMean(slice, index, isFirstLayout);
  }
}

/** @type {(slice: Slice, x: number, y: number, across: number, down: number) => {mean: number, range: number}} */
function side(slice, x, y, across, down) {
  const a = slice.meanAt(x + (across >> 3), y + (down >> 3));
  const b = slice.meanAt(x + ((3 * across) >> 3), y + ((3 * down) >> 3));
  const c = slice.meanAt(x + ((5 * across) >> 3), y + ((5 * down) >> 3));
  const d = slice.meanAt(x + ((7 * across) >> 3), y + ((7 * down) >> 3));
  return { mean: (a + b + c + d + 2) >> 2, range: Math.max(a, b, c, d) - Math.min(a, b, c, d) };
}

/** @type {(slice: Slice, index: number, x: number, y: number, otherwise: number) => number} */
function known(slice, index, x, y, otherwise) {
  const owner = slice.ownerAt(x, y);
  return owner < index ? slice.means[owner] : otherwise;
}

/** @type {(block: Block, previous: Block) => number} */
function twinOf({ x, y, width, height }, previous) {
  if (previous.width !== width || previous.height !== height) return 0;
  if (previous.x === x - width && previous.y === y && x & width) return 1;
  return previous.x === x && y & height ? 2 : 0;
}

/** @type {(slice: Slice, index: number, isFirstLayout: boolean) => number} */
function readMean(slice, index, isFirstLayout) {
  const { coder, chroma } = slice;
  const block = slice.blocks[index];
  const { x, y, width, height } = block;
  const low = lowOf(chroma);
  const top = side(slice, x, y - 1, width, 0);
  const left = side(slice, x - 1, y, 0, height);
  const above = y ? top.mean : x ? left.mean : low + (SPAN >> 1);
  const beside = x ? left.mean : above;
  const cx = x + (width >> 1);
  const cy = y + (height >> 1);
  const corner = known(slice, index, x - 1, y - 1, above);
  const right = known(slice, index, x + width + (width >> 2), y - 1, above);
  const below = known(slice, index, x - 1, y + height + (height >> 2), beside);
  const higher = known(slice, index, cx, slice.at(cx, y - 1).y - 1, above);
  const farther = known(slice, index, slice.at(x - 1, cy).x - 1, cy, beside);

  const aspect = aspectOf(width, height);
  const w = PREDICTOR[aspect];
  const sum =
    (w[0] * above + w[1] * beside + w[2] * corner + w[3] * right + w[4] * below + w[5] * higher + w[6] * farther) | 0;
  const guess = isFirstLayout ? sum : clamp(sum, 32 * low, 32 * (low + SPAN));
  block.step = slice.stepOf(block);
  block.sizeAndFiner = slice.sizeAndFiner(block);
  const { step } = block;
  const quarters = Math.floor((4 * guess + 64 * step) / (32 * step)) | 0;
  const bend = above + beside - 2 * corner;
  const ranges = (y ? top.range : 0) + (x ? left.range : 0);
  const spread =
    ranges + Math.abs(above - beside) + Math.abs(right - above) + Math.abs(below - beside) + Math.abs(bend);
  const twin = twinOf(block, slice.blocks[Math.max(index - 1, 0)]);
  const rows = [
    coder.tables.MEAN_SIZE + block.sizeAndFiner,
    coder.tables.MEAN_SPREAD + 8 * magnitudeClass(spread >> 1, step) + 2 * (quarters & 3) + chroma,
    coder.tables.MEAN_SIDES + 27 * aspect + 3 * signedClass(above - beside, step) + twin,
    coder.tables.MEAN_CORNERS + 9 * signedClass(bend, step) + signedClass(right - above + below - beside, step),
  ];
  return clamp(((quarters >> 2) + coder.difference(rows)) * step, low, low + SPAN);
}
