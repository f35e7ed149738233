// Spreads the small steps at the edges of blocks into ramps.

import { CELL, EMPTY } from "./canvas.js";
import { MOVED } from "./modes.js";

/**
 * @param {import("./canvas.js").Canvas} canvas
 * @param {(x: number, y: number) => number} stepAt
 * @param {boolean} isFirstLayout
 * @returns {Int16Array} New samples, which are not limited.
 */
export function deblocked(canvas, stepAt, isFirstLayout) {
  const { pitch } = canvas;
  const samples = canvas.samples.slice();
  // The first layout also softens edges between blocks where they hang over the plane.
  const [width, height] = isFirstLayout ? [pitch, samples.length / pitch] : [canvas.width, canvas.height];
  for (const isFlat of [false, true]) {
    for (let y = isFlat ? CELL : 0; y < height; y += CELL) {
      for (let x = isFlat ? 0 : CELL; x < width; x += CELL) {
        const block = canvas.at(x, y);
        if (isFlat ? block.y !== y : block.x !== x) continue;
        const before = isFlat ? canvas.at(x, y - 1) : canvas.at(x - 1, y);
        if (block === EMPTY || before === EMPTY) continue;
        if (block.mode === MOVED && before.mode === MOVED && !block.count && !before.count) continue;
        const side = isFlat ? Math.min(block.height, before.height) : Math.min(block.width, before.width);
        const length = side === CELL ? 1 : Math.min(side >> 1, 8);
        const step = stepAt(x, y);
        for (let line = 0; line < CELL; line++) {
          soften(
            samples,
            y * pitch + x + (isFlat ? line : line * pitch),
            isFlat ? pitch : 1,
            length,
            step,
            isFirstLayout,
          );
        }
      }
    }
  }
  return samples;
}

/** @type {(samples: Int16Array, at: number, stride: number, longest: number, step: number, isFirstLayout: boolean) => void} */
function soften(samples, at, stride, longest, step, isFirstLayout) {
  const near = samples[at - stride];
  const far = samples[at];
  const jump = (3 * (far - near) - (samples[at + stride] - samples[at - 2 * stride])) >> 1;
  const size = Math.min(Math.abs(jump), (step >> 1) - Math.abs(jump));
  if (size <= 0) return;
  let length = longest;
  for (; length > 1; length >>= 1) {
    const roughness = Math.max(
      Math.abs(samples[at - length * stride] - near),
      Math.abs(samples[at + (length - 1) * stride] - far),
    );
    if (64 * roughness <= 10 * step) break;
  }
  const sign = jump < 0 ? -1 : 1;
  const slope = Math.imul(sign, ((size << 8) / (2 * length + 1)) | 0);
  for (let distance = 0; distance < length; distance++) {
    const change = isFirstLayout
      ? Math.imul(sign, ((size * (length - distance) + length) / (2 * length + 1)) | 0)
      : (Math.imul(slope, length - distance) + 128) >> 8;
    samples[at - (distance + 1) * stride] += change;
    samples[at + distance * stride] -= change;
  }
}
