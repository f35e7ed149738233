// Predictions from a block's border. Those of both layouts have the same form.

import { log2 } from "../common/arithmetic.js";
import { SPAN } from "../common/planes.js";
import { CELL, SUPERBLOCK } from "./canvas.js";

/** @import { Block, Canvas } from "./canvas.js" */

const LENGTH = 2 * SUPERBLOCK + 2 * CELL;

/** The block's prediction, in rows of SUPERBLOCK. */
export const prediction = new Int32Array(SUPERBLOCK * SUPERBLOCK);

/** Each side starts at the corner. */
export const border = { top: new Int32Array(LENGTH), left: new Int32Array(LENGTH) };
export const softBorder = { top: new Int32Array(LENGTH), left: new Int32Array(LENGTH) };
/** @typedef {typeof border} Border */

const PULLS = [0, 1, 2].map((scale) =>
  Int32Array.from({ length: SUPERBLOCK }, (_, distance) => 32 >> Math.min((2 * distance) >> scale, 6)),
);
/** @param {Block} block */
const pullsOf = (block) => PULLS[(log2(block.width * block.height) - 2) >> 2];

/** @type {(canvas: Canvas, block: Block, length: number, isKnown: (x: number, y: number) => boolean) => void} */
export function gatherBorder(canvas, { x, y }, length, isKnown) {
  const { samples, pitch } = canvas;
  const { top, left } = border;
  top[0] = left[0] = x || y ? samples[Math.max(y - 1, 0) * pitch + Math.max(x - 1, 0)] : canvas.chroma ? 0 : SPAN >> 1;
  let known = 0;
  while (known < length && isKnown(x + known, y - 1)) known += CELL;
  for (let k = 0; k < length; k++) top[k + 1] = k < known ? samples[(y - 1) * pitch + x + k] : top[k];
  known = 0;
  while (known < length && isKnown(x - 1, y + known)) known += CELL;
  for (let k = 0; k < length; k++) left[k + 1] = k < known ? samples[(y + k) * pitch + x - 1] : left[k];
}

/** @param {number} length Of the border that was gathered. Its ends stay as they are. */
export function soften(length) {
  const { top, left } = border;
  softBorder.top[0] = softBorder.left[0] = (left[1] + 2 * top[0] + top[1] + 2) >> 2;
  for (let k = 1; k < length; k++) {
    softBorder.top[k] = (top[k - 1] + 2 * top[k] + top[k + 1] + 2) >> 2;
    softBorder.left[k] = (left[k - 1] + 2 * left[k] + left[k + 1] + 2) >> 2;
  }
  softBorder.top[length] = top[length];
  softBorder.left[length] = left[length];
  return softBorder;
}

/** @type {(sides: Border, block: Block) => number} */
export function borderSum({ top, left }, { width, height }) {
  let sum = 0;
  for (let k = 1; k <= width; k++) sum += top[k];
  for (let k = 1; k <= height; k++) sum += left[k];
  return sum;
}

/** @type {(sides: Border, block: Block, isPlanar: boolean, sum: number) => void} Planar or flat. */
export function predictSmooth({ top, left }, block, isPlanar, sum) {
  const { imul } = Math;
  const { width, height } = block;
  const pulls = pullsOf(block);
  const shift = log2(width * height) + 1;
  const mean = Math.floor((sum + ((width + height) >> 1)) / (width + height)) | 0;
  for (let j = 0; j < height; j++) {
    const beside = left[j + 1];
    const rise = imul(top[width + 1] - beside, height);
    const fromAbove = imul(height - 1 - j, width);
    const rowPull = pulls[j];
    let total = imul(width, imul(beside + 1, height) + imul(j + 1, left[height + 1]));
    for (let i = 0; i < width; i++) {
      const above = top[i + 1];
      total = (total + rise) | 0;
      const value = isPlanar ? (total + imul(fromAbove, above)) >> shift : mean;
      prediction[j * SUPERBLOCK + i] =
        value + ((imul(pulls[i], beside - value) + imul(rowPull, above - value) + 32) >> 6);
    }
  }
}

const line = new Int32Array(SUPERBLOCK + 2 + LENGTH);
const LINE_CORNER = SUPERBLOCK + 2;

/**
 * @param {Border} sides
 * @param {Block} block
 * @param {boolean} isUpright Whether it is projected from the top.
 * @param {number} slope In 32nds.
 * @param {boolean} isFirstLayout
 */
export function predictDirection(sides, block, isUpright, slope, isFirstLayout) {
  const { imul } = Math;
  const main = isUpright ? sides.top : sides.left;
  const other = isUpright ? sides.left : sides.top;
  const length = isUpright ? block.width : block.height;
  const depth = isUpright ? block.height : block.width;
  const along = isUpright ? 1 : SUPERBLOCK;
  const away = isUpright ? SUPERBLOCK : 1;
  const run = (8192 / Math.max(Math.abs(slope), 1)) | 0;
  for (let k = 0; k <= length + depth + 2; k++) line[LINE_CORNER + k] = main[k];
  for (let k = 1; slope < 0 && k <= 1 - ((depth * slope) >> 5); k++) {
    const reach = isFirstLayout ? ((32 * k - (slope >> 1)) / -slope) | 0 : (128 + k * run) >> 8;
    line[LINE_CORNER - k] = other[Math.min(reach, depth)];
  }
  for (let j = 0; j < depth; j++) {
    const f = imul(j + 1, slope) & 31;
    const a = 0 - ((f * (32 - f) * (32 - f)) >> 10);
    const d = 0 - ((f * f * (32 - f)) >> 10);
    const c = 2 * f + a - 2 * d;
    const b = 64 - a - c - d;
    for (let i = 0, k = LINE_CORNER + (imul(j + 1, slope) >> 5), at = j * away; i < length; i++, k++, at += along) {
      prediction[at] =
        (imul(a, line[k]) + imul(b, line[k + 1]) + imul(c, line[k + 2]) + imul(d, line[k + 3]) + 32) >> 6;
    }
  }
  if (slope < 0 || (slope > 0 && isFirstLayout)) return;
  const pulls = pullsOf(block);
  for (let i = 0; i < length && pulls[i]; i++) {
    const meets = ((i + 1) * run + 128) >> 8;
    if (slope && meets > length) break;
    for (let j = 0, at = i * along; j < depth; j++, at += away) {
      const gap = slope ? other[j + 1 + meets] - prediction[at] : other[j + 1] - other[0];
      prediction[at] += (imul(pulls[i], gap) + 32) >> 6;
    }
  }
}
