// The frames of one tile in a lossy codec: the first stands alone, and each other follows from the one before.

import { Fields } from "../common/fields.js";
import { chromaOf, lowOf, mixed, mixedDeeply, SPAN } from "../common/planes.js";
import { compensated, SOFT_TAPS, TAPS } from "./compensation.js";
import { MOTION_CELL, MotionReader } from "./motion.js";

/** @import { File } from "../common/file.js" */
/** @import { Pixels, Plane } from "../common/pixels.js" */
/** @typedef {(predicted: Plane[], fields: Fields) => Plane[] | Promise<Plane[]>} Correct By a codec's own bytes. */

/** @type {(tiles: File[], first: {planes: Plane[], mixing: number[]}, correct: Correct) => AsyncGenerator<Pixels>} */
export async function* lossyFrames(tiles, { planes, mixing }, correct) {
  const motion = new MotionReader(tiles[0]);
  for (const [index, { payload, depth, channels }] of tiles.entries()) {
    if (index && payload.length) {
      const [stream, data] = new Fields(payload).sections(2);
      const [cells, before] = [motion.read(stream), planes];
      const predicted = before.map((plane, own) => {
        const low = lowOf(chromaOf(own, channels));
        return /** @type {Plane} */ (compensated(plane, cells, low, low + SPAN, own ? SOFT_TAPS : TAPS));
      });
      planes = data.length ? await correct(predicted, new Fields(data)) : predicted;
      for (const [own, plane] of planes.entries()) keepStill(plane, before[own], cells);
    }
    yield (depth ? mixedDeeply : mixed)(planes, mixing);
  }
}

/** @type {(plane: Plane, before: Plane, cells: import("./motion.js").Cells) => void} */
function keepStill({ width, height, data }, before, cells) {
  for (let y = 0, at = 0; y < height; y++) {
    const first = Math.floor(y / MOTION_CELL) * cells.columns;
    for (let x = 0; x < width; x++, at++) if (cells.blocks[first + (x >> 3)].isStill) data[at] = before.data[at];
  }
}
