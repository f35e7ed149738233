// Which pixels are exactly clear or exactly opaque.

import { clamp } from "./arithmetic.js";
import { enlarge, newPlane } from "./pixels.js";
import { DEEP_WHITE } from "./planes.js";
import { RangeDecoder } from "./range-coder.js";
import { noPriors } from "./weights.js";

const ACROSS = [-1, 0, 1, -1, -2, 0, 2, -2, 1];
const DOWN = [0, -1, -1, -1, 0, -2, -1, -1, -2];

/**
 * Corrects in place the alpha of a window, in a picture of this width.
 * @type {(pixels: import("./pixels.js").Pixels, stream: Uint8Array, zoom: number, window: import("./grid.js").Box, width: number) => void}
 */
export function restoreOpacity({ channels, data }, stream, zoom, window, width) {
  const opaque = data instanceof Uint8Array ? 255 : DEEP_WHITE;
  if (!stream.length) {
    for (let at = channels - 1; at < data.length; at += channels) data[at] = opaque;
    return;
  }
  const [all, states] = [
    readStates(stream, width, window.y + window.height).data,
    newPlane(window.width, window.height),
  ];
  for (let y = 0; y < window.height; y++) {
    const from = (window.y + y) * width + window.x;
    states.data.set(all.subarray(from, from + window.width), y * window.width);
  }
  const [least, most] = [
    [0, opaque, 1],
    [0, opaque, opaque - 1],
  ].map((bounds) =>
    zoom > 1
      ? enlarge({ ...states, data: states.data.map((state) => bounds[state]) }, zoom).data
      : Uint16Array.from(states.data, (state) => bounds[state]),
  );
  for (let pixel = 0, at = channels - 1; at < data.length; pixel++, at += channels) {
    data[at] = clamp(data[at], least[pixel], most[pixel]);
  }
}

/** @type {(stream: Uint8Array, width: number, height: number) => import("./pixels.js").Plane} */
function readStates(stream, width, height) {
  const coder = new RangeDecoder(stream, noPriors({ R: 1, A: 9, B: 81, C: 729, D: 3 ** 9 }), 4);
  const { R, A, B, C, D } = coder.tables;
  const states = newPlane(width, height);
  for (let y = 0; y < height; y++) {
    if (y && coder.bit([R, R, R, R], 0)) {
      states.data.copyWithin(y * width, (y - 1) * width, y * width);
      continue;
    }
    for (let x = 0; x < width; x++) {
      let pattern = 0;
      for (let index = ACROSS.length - 1; index >= 0; index--) {
        const column = x + ACROSS[index];
        const row = y + DOWN[index];
        pattern = 3 * pattern + (row >= 0 && column >= 0 && column < width ? states.data[row * width + column] : 0);
      }
      const rows = [A + (pattern % 9), B + (pattern % 81), C + (pattern % 729), D + pattern];
      states.data[y * width + x] = coder.bit(rows, 0) ? 2 : coder.bit(rows, 1);
    }
  }
  return states;
}
