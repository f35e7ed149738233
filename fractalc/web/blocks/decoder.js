// Codec 0: block fractal codes.

import { clamp, indexBits } from "../common/arithmetic.js";
import { tooNew } from "../common/errors.js";
import { Fields } from "../common/fields.js";
import { enlarge, shrink } from "../common/pixels.js";
import { FIXED_MIXING, lowOf, mixed, readMixing, SPAN } from "../common/planes.js";
import { restored } from "../common/restoration.js";
import { joinTiles, placed, tilesOf } from "../common/tiles.js";
import { readAdaptive } from "./adaptive.js";
import { attractor } from "./attractor.js";
import { MAPPED } from "./block.js";

/** @import { File } from "../common/file.js" */
/** @import { Plane } from "../common/pixels.js" */

const [FIRST_ADAPTIVE, FIXED, ENTROPY, ADAPTIVE] = [0, 1, 2, 3];

/** @param {File} file */
export const isAdaptive = (file) => [FIRST_ADAPTIVE, ADAPTIVE].includes(new Fields(tilesOf(file)[0].bytes).golomb());

/**
 * @param {{channels: number}} file
 * @param {import("../common/tiles.js").Tile} tile
 */
async function readTile(file, tile) {
  const fields = new Fields(tile.bytes);
  const layout = fields.golomb();
  if (layout > ADAPTIVE) throw tooNew(`block layout ${layout}`);
  if (layout === FIXED || layout === ENTROPY) {
    const { readRecords } = await import("./records.js");
    return { mixing: FIXED_MIXING, codes: readRecords(fields, tile, file.channels, layout === ENTROPY) };
  }
  const mixing = layout === ADAPTIVE && file.channels >= 3 ? readMixing(fields) : FIXED_MIXING;
  return { mixing, codes: await readAdaptive(fields, tile, file.channels, layout === FIRST_ADAPTIVE) };
}

/** @type {import("../decode.js").Codec["decode"]} */
export const decode = (file, viewing) => joinTiles(file, viewing, tilePixels);

/** @type {import("../common/tiles.js").TileDecoder} */
export async function tilePixels(file, tile, { zoom, iterations }) {
  const { mixing, codes } = await readTile(file, tile);
  /** @type {Plane[][]} */
  const [planes, zoomed] = [[], []];
  for (const code of codes) {
    const rounds = iterations ?? code.iterations;
    const plane = restored(attractor(code, tile, 1, rounds, planes[0]), code.restoration, code.noise, code.chroma);
    planes.push(plane);
    if (zoom > 1) {
      const larger = attractor(code, tile, zoom, rounds && rounds + indexBits(zoom), zoomed[0]);
      zoomed.push(corrected(larger, plane, zoom, lowOf(code.chroma)));
    }
  }
  return mixed(zoom > 1 ? zoomed : planes, mixing);
}

/** @type {(larger: Plane, finished: Plane, zoom: number, low: number) => Plane} */
function corrected(larger, finished, zoom, low) {
  const small = shrink(larger, zoom).data;
  const { data } = enlarge({ ...finished, data: finished.data.map((sample, at) => sample - small[at]) }, zoom);
  return { ...larger, data: larger.data.map((sample, at) => clamp(sample + data[at], low, low + SPAN)) };
}

/** @type {(file: File) => Promise<import("../common/tiles.js").Outline>} */
export async function outline(file) {
  const blocks = [];
  let iterations = 0;
  for (const tile of tilesOf(file)) {
    const { codes } = await readTile(file, tile);
    iterations = Math.max(iterations, ...codes.map((code) => code.iterations));
    for (const { x, y, width, height, kind, isometry, dx, dy } of codes[0].blocks) {
      const [across, down] = isometry & 4 ? [height, width] : [width, height];
      const domain = placed({ x: dx - across, y: dy - down, width: 2 * across, height: 2 * down }, tile);
      blocks.push({
        ...placed({ x, y, width, height }, tile),
        ...(kind === MAPPED ? { kind: "mapped", domain } : { kind: "flat" }),
      });
    }
  }
  return { blocks, iterations };
}
