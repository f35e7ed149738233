// Layout 1: what is done to a rebuilt plane before it is shown.

import { clamp, divide } from "../common/arithmetic.js";
import { CHANNELS, LARGEST_VALUE, loadNetwork, runNetwork } from "../common/network.js";
import { newPlane } from "../common/pixels.js";
import { lowOf, SPAN } from "../common/planes.js";
import { restored } from "../common/restoration.js";
import { deblocked } from "./deblocking.js";
import { stepOf } from "./levels.js";
import { COPIED, FOLLOWING, PALETTE } from "./modes.js";

/** @import { Plane } from "../common/pixels.js" */
/** @import { Piece } from "../common/network.js" */
/** @import { RebuiltPlane } from "./plane.js" */

const SAMPLES_A_SQUARE = 4; // the network gives a correction for each

/** @type {(samples: Int16Array, pitch: number, size: {width: number, height: number}, chroma: number) => Plane} */
export function croppedAndLimited(samples, pitch, { width, height }, chroma) {
  const plane = newPlane(width, height);
  const { data } = plane;
  const low = lowOf(chroma);
  for (let y = 0; y < height; y++) {
    data.set(samples.subarray(y * pitch, y * pitch + width), y * width);
  }
  for (let at = 0; at < data.length; at++) {
    if ((data[at] - low) >>> 0 > SPAN) data[at] = clamp(data[at], low, low + SPAN);
  }
  return plane;
}

/** @type {(rebuilt: RebuiltPlane, tile: import("../common/tiles.js").Size) => Promise<Plane>} */
export async function filtered(rebuilt, tile) {
  const { header, canvas, aqOffsets } = rebuilt;
  const steps = Int32Array.from(aqOffsets.offsets, (offset) =>
    Math.max((3 * stepOf(header.step + header.matrix[8] + 4 * offset)) >> 5, 1),
  );
  const soft = header.isDeblocked ? deblocked(canvas, (x, y) => steps[aqOffsets.cellAt(x, y)], false) : canvas.samples;
  const plane = croppedAndLimited(soft, canvas.pitch, tile, header.chroma);
  if (header.strength && !header.chroma) {
    const network = await loadNetwork("codecs/hybrid/network.txt");
    const gains = steps.map((step) => 2 ** 19 / step);
    runNetwork(
      network,
      canvas.width >> 1,
      canvas.height >> 1,
      SAMPLES_A_SQUARE,
      (piece) => fillInputs(rebuilt, soft, gains, piece),
      (piece) => correct(rebuilt, steps, piece, plane),
    );
  }
  const meanStep = divide(
    steps.reduce((sum, step) => sum + step),
    steps.length,
  );
  const finished = restored(plane, header.restoration, Math.min(divide(meanStep, 5) + 1, 1024), header.chroma);
  if (header.sparing) spare(canvas, header.sparing, finished);
  return finished;
}

/** @type {(difference: number, gain: number) => number} The product can pass 32 bits, so it is taken in two pieces. */
const scaled = (difference, gain) =>
  clamp(
    Math.imul(difference, gain >> 12) + ((Math.imul(difference, gain & 4095) + 2048) >> 12),
    -LARGEST_VALUE,
    LARGEST_VALUE,
  );

/** @type {(rebuilt: RebuiltPlane, soft: Int16Array, gains: Int32Array, piece: Piece) => void} */
function fillInputs(
  { header, canvas, aqOffsets, predictions },
  soft,
  gains,
  { values, start, pitch, left, top, right, bottom },
) {
  const { samples } = canvas;
  const columns = canvas.width >> 1;
  const hasMatrix = header.matrix.some(Boolean) ? 128 : 0;
  const sums = new Int32Array(columns);
  const [first, stop] = [Math.max(left - 1, 0), Math.min(right + 1, columns)];
  for (let row = top; row < bottom; row++) {
    const y = clamp(2 * row, 0, canvas.height - 2);
    sums.fill(0);
    for (let near = y - 2; near < y + 4; near++) {
      const line = clamp(near, 0, canvas.height - 1) * canvas.pitch;
      for (let column = first; column < stop; column++)
        sums[column] += soft[line + 2 * column] + soft[line + 2 * column + 1];
    }
    for (let place = left, to = start + (row - top) * pitch; place < right; place++, to += CHANNELS) {
      const column = clamp(place, 0, columns - 1);
      const x = 2 * column;
      const mean =
        Math.imul(1820, sums[Math.max(column - 1, 0)] + sums[column] + sums[Math.min(column + 1, columns - 1)]) >> 16;
      const gain = gains[aqOffsets.cellAt(x, y)];
      const block = canvas.at(x, y);
      for (let sample = 0; sample < 4; sample++) {
        const at = (y + (sample >> 1)) * canvas.pitch + x + (sample & 1);
        values[to + sample] = scaled(soft[at] - mean, gain);
        values[to + 4 + sample] = scaled(samples[at] - predictions[at], gain);
        values[to + 8 + sample] = scaled(4 * (samples[at] - soft[at]), gain);
      }
      values[to + 12] = block.x === x ? 128 : 0;
      values[to + 13] = block.y === y ? 128 : 0;
      values[to + 14] = block.count ? 128 : 0;
      values[to + 15] = hasMatrix;
    }
  }
}

/** @type {(rebuilt: RebuiltPlane, steps: Int32Array, piece: Piece, plane: Plane) => void} */
function correct(
  { header, aqOffsets },
  steps,
  { values, start, pitch, left, top, right, bottom },
  { width, height, data },
) {
  for (let y = 2 * top; y < Math.min(2 * bottom, height); y++) {
    const row = start + ((y >> 1) - top) * pitch + 2 * (y & 1);
    for (let x = 2 * left; x < Math.min(2 * right, width); x++) {
      const output = values[row + ((x >> 1) - left) * CHANNELS + (x & 1)];
      const correction = clamp((Math.imul(output, steps[aqOffsets.cellAt(x, y)]) + 128) >> 8, -SPAN, SPAN);
      data[y * width + x] = clamp(data[y * width + x] + ((Math.imul(correction, header.strength) + 8) >> 4), 0, SPAN);
    }
  }
}

/** @type {(canvas: import("./canvas.js").Canvas, sparing: number, plane: Plane) => void} */
function spare({ blocks, samples, pitch }, sparing, plane) {
  for (const { x, y, width, height, mode, count } of blocks) {
    const sparedFrom = mode === PALETTE ? 1 : mode === COPIED || mode === FOLLOWING ? 2 : 3;
    if (count || sparing < sparedFrom) continue;
    for (let row = y; row < Math.min(y + height, plane.height); row++) {
      for (let column = x; column < Math.min(x + width, plane.width); column++)
        plane.data[row * plane.width + column] = samples[row * pitch + column];
    }
  }
}
