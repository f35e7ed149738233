// Predictions by self-similarity.

import { damaged } from "../common/errors.js";
import { prediction } from "./border.js";
import { CELL, SUPERBLOCK } from "./canvas.js";

/** @import { Block, Canvas } from "./canvas.js" */

const SIZES = [1, 2, 3, 4, 6, 8, 11, 14, 18, 23, 29, 36, 43, 50, 57, 64];
const [MATCHES, MATCH_REACH, RUN] = [8, 32, 8];

export const unknownSource = () => damaged("a block is predicted from what is not there");

/** @type {(canvas: Canvas, block: Block) => void} */
export function fetchDomain({ samples, pitch }, { x, y, width, dx, dy, isometry, contracted }) {
  for (let j = 0; j < width; j++) {
    for (let i = 0; i < width; i++) {
      const u = isometry & 1 ? width - 1 - i : i;
      const v = isometry & 2 ? width - 1 - j : j;
      const at =
        (y + dy + ((isometry & 4 ? u : v) << contracted)) * pitch + x + dx + ((isometry & 4 ? v : u) << contracted);
      prediction[j * SUPERBLOCK + i] = contracted
        ? (samples[at] + samples[at + 1] + samples[at + pitch] + samples[at + pitch + 1] + 2) >> 2
        : samples[at];
    }
  }
}

/** @type {(luma: {samples: Int16Array, pitch: number, width: number, height: number}, block: Block) => void} */
export function fetchLuma({ samples, pitch, width, height }, block) {
  for (let j = 0; j < block.height; j++) {
    const row = Math.min(block.y + j, height - 1) * pitch;
    for (let i = 0; i < block.width; i++)
      prediction[j * SUPERBLOCK + i] = samples[row + Math.min(block.x + i, width - 1)];
  }
}

/** @param {Block} block The sum of the fetched source's top row and left column. */
export function ownEdge({ width, height }) {
  let sum = 0;
  for (let i = 0; i < width; i++) sum += prediction[i];
  for (let j = 0; j < height; j++) sum += prediction[j * SUPERBLOCK];
  return sum;
}

/** @type {(luma: Canvas, block: Block) => number} */
export function lumaBorder(luma, { x, y, width, height }) {
  let sum = 0;
  for (let i = 0; i < width; i++) sum += luma.samples[(y - 1) * luma.pitch + Math.min(x + i, luma.width - 1)];
  for (let j = 0; j < height; j++) sum += luma.samples[Math.min(y + j, luma.height - 1) * luma.pitch + x - 1];
  return sum;
}

/** @type {(block: Block, borderSum: number, edge: number) => void} Turns the fetched source into the prediction. */
export function applyContrast({ width, height, contrastIndex, steep }, borderSum, edge) {
  const contrast = (contrastIndex < 16 ? -SIZES[15 - contrastIndex] : SIZES[contrastIndex - 16]) << (3 * steep);
  const offset = (Math.floor((64 * borderSum - contrast * edge) / (width + height)) + 32) | 0;
  for (let j = 0; j < height; j++) {
    for (let at = j * SUPERBLOCK; at < j * SUPERBLOCK + width; at++)
      prediction[at] = (Math.imul(contrast, prediction[at]) + offset) >> 6;
  }
}

/**
 * Copies a rectangle of the prediction, which starts this far into the block, if all its source is known.
 * @type {(canvas: Canvas, block: Block, left: number, top: number, width: number, height: number, offset: Block) => boolean}
 */
export function copyExactly(canvas, block, left, top, width, height, { dx, dy }) {
  const x = block.x + left + dx;
  const y = block.y + top + dy;
  if (x < 0 || y < 0 || !canvas.isKnown(x + width - 1, y + height - 1)) return false;
  for (let j = 0; j < height; j++) {
    for (let i = 0; i < width; i++)
      prediction[(top + j) * SUPERBLOCK + left + i] = canvas.samples[(y + j) * canvas.pitch + x + i];
  }
  return true;
}

/** @type {(canvas: Canvas, luma: Canvas, block: Block, copied: number) => void} `copied` is that mode's number. */
export function followLuma(canvas, luma, block, copied) {
  for (let top = 0; top < Math.min(block.height, canvas.height - block.y); top += CELL) {
    for (let left = 0; left < Math.min(block.width, canvas.width - block.x); left += CELL) {
      const leader = luma.at(block.x + left, block.y + top);
      if (leader.mode === copied) copyExactly(canvas, block, left, top, CELL, CELL, leader);
    }
  }
}

const templateOffsets = new Int32Array(2 * SUPERBLOCK);
const templateSamples = new Int32Array(2 * SUPERBLOCK);

/** @type {(canvas: Canvas, block: Block, length: number) => {distance: number, place: number}[]} */
function nearestDomains(canvas, { x, y, width, height }, length) {
  const { samples, pitch } = canvas;
  /** @type {{distance: number, place: number}[]} */
  const nearest = [];
  for (let row = Math.max(y - MATCH_REACH, 2); row < y + MATCH_REACH; row++) {
    let stop = Math.max(x - MATCH_REACH, 2);
    const first = stop;
    while (stop < x + MATCH_REACH && canvas.isKnown(stop + width + RUN - 2, row + height - 1)) stop += RUN;
    for (let place = row * pitch + first; place < row * pitch + stop; place++) {
      // No distance is under an eighth of the length times the squares, so a hopeless domain can be left early.
      const worst = nearest.length === MATCHES ? nearest[MATCHES - 1].distance : Number.POSITIVE_INFINITY;
      const mostSquares = Math.min((8 * worst) / length + 1, 2 ** 30) | 0;
      let sum = 0;
      let squares = 0;
      for (let index = 0; index < length && squares <= mostSquares; index++) {
        const gap = (samples[place + templateOffsets[index]] - templateSamples[index]) >> 2;
        sum = (sum + gap) | 0;
        squares = (squares + Math.imul(gap, gap)) | 0;
      }
      const distance = length * squares - Math.floor((7 * sum * sum) / 8);
      if (distance >= worst || squares > mostSquares) continue;
      let rank = Math.min(nearest.length, MATCHES - 1);
      for (; rank > 0 && nearest[rank - 1].distance > distance; rank--) nearest[rank] = nearest[rank - 1];
      nearest[rank] = { distance, place };
    }
  }
  return nearest;
}

/** @type {(canvas: Canvas, block: Block) => boolean} False if there is no domain to try. */
export function predictByTemplate(canvas, block) {
  const { samples, pitch } = canvas;
  const { width, height } = block;
  const length = 2 * (width + height);
  for (let index = 0; index < length; index++) {
    const [along, away] = [index >> 1, (index & 1) + 1];
    templateOffsets[index] = along < width ? along - away * pitch : (along - width) * pitch - away;
    templateSamples[index] = samples[block.y * pitch + block.x + templateOffsets[index]];
  }
  const nearest = nearestDomains(canvas, block, length);
  if (!nearest.length) return false;
  const places = Array.from({ length: MATCHES }, (_, rank) =>
    rank < nearest.length && nearest[rank].distance <= 2 * nearest[0].distance ? nearest[rank].place : nearest[0].place,
  );
  let brightening = 0;
  for (const place of places) {
    for (let index = 0; index < length; index++)
      brightening += templateSamples[index] - samples[place + templateOffsets[index]];
  }
  const offset = (Math.floor(brightening / length) + 4) | 0;
  for (let j = 0; j < height; j++) {
    for (let i = 0; i < width; i++) {
      let total = offset;
      for (let rank = 0; rank < MATCHES; rank++) total += samples[places[rank] + j * pitch + i];
      prediction[j * SUPERBLOCK + i] = total >> 3;
    }
  }
  return true;
}
