// Codec 0: block fractal codes.

import { clamp, indexBits } from "../common/arithmetic.js";
import { tooNew } from "../common/errors.js";
import { Fields } from "../common/fields.js";
import { enlarge, shrink } from "../common/pixels.js";
import { FIXED_MIXING, lowOf, mixed, mixedDeeply, readMixing, SPAN } from "../common/planes.js";
import { restored } from "../common/restoration.js";
import { readAdaptive } from "./adaptive.js";
import { attractor } from "./attractor.js";
import { MAPPED } from "./block.js";

/** @import { File } from "../common/file.js" */
/** @import { Plane } from "../common/pixels.js" */

export { LONGEST_TILE, split } from "../common/tiles.js";

const [FIRST_ADAPTIVE, FIXED, ENTROPY, ADAPTIVE] = [0, 1, 2, 3];

/** @param {File} tile */
export const isAdaptive = (tile) => [FIRST_ADAPTIVE, ADAPTIVE].includes(new Fields(tile.payload).golomb());

/** @param {File} tile */
async function readTile(tile) {
  const fields = new Fields(tile.payload);
  const layout = fields.golomb();
  if (layout > ADAPTIVE) throw tooNew(`block layout ${layout}`);
  if (layout === FIXED || layout === ENTROPY) {
    const { readRecords } = await import("./records.js");
    return { mixing: FIXED_MIXING, codes: readRecords(fields, tile, tile.channels, layout === ENTROPY) };
  }
  const mixing = layout === ADAPTIVE && tile.channels >= 3 ? readMixing(fields) : FIXED_MIXING;
  return { mixing, codes: await readAdaptive(fields, tile, tile.channels, layout === FIRST_ADAPTIVE) };
}

/** @type {import("../codecs.js").Codec["decode"]} */
export async function decode(tile, viewing) {
  const { planes, mixing } = await decodePlanes(tile, viewing);
  return (tile.depth ? mixedDeeply : mixed)(planes, mixing);
}

/** @type {NonNullable<import("../codecs.js").Codec["frames"]>} */
export async function* frames(tiles) {
  const [{ lossyFrames }, { correctorOf }] = await Promise.all([import("../frames/lossy.js"), import("./frames.js")]);
  yield* lossyFrames(tiles, await decodePlanes(tiles[0], { zoom: 1 }), await correctorOf(tiles[0]));
}

/** @type {(tile: File, viewing: import("../codecs.js").Viewing) => Promise<{planes: Plane[], mixing: number[]}>} */
async function decodePlanes(tile, { zoom, iterations, halvings = 0 }) {
  const { mixing, codes } = await readTile(tile);
  /** @type {Plane[][]} */
  const [planes, zoomed] = [[], []];
  for (const code of codes) {
    const rounds = iterations ?? Math.max(code.iterations - halvings, Math.min(code.iterations, 1));
    const settled = attractor(code, tile, 1, rounds, planes[0]);
    const plane = halvings ? settled : restored(settled, code.restoration, code.noise, code.chroma);
    planes.push(plane);
    if (zoom > 1) {
      const larger = attractor(code, tile, zoom, rounds && rounds + indexBits(zoom), zoomed[0]);
      zoomed.push(corrected(larger, plane, zoom, lowOf(code.chroma)));
    }
  }
  return { planes: zoom > 1 ? zoomed : planes, mixing };
}

/** @type {(larger: Plane, finished: Plane, zoom: number, low: number) => Plane} */
function corrected(larger, finished, zoom, low) {
  const small = shrink(larger, zoom).data;
  const { data } = enlarge({ ...finished, data: finished.data.map((sample, at) => sample - small[at]) }, zoom);
  return { ...larger, data: larger.data.map((sample, at) => clamp(sample + data[at], low, low + SPAN)) };
}

/** @type {(tile: File) => Promise<import("../common/tiles.js").Outline>} */
export async function outline(tile) {
  const { codes } = await readTile(tile);
  return codes[0].blocks.map(({ x, y, width, height, kind, isometry, dx, dy }) => {
    const [across, down] = isometry & 4 ? [height, width] : [width, height];
    const domain = { x: dx - across, y: dy - down, width: 2 * across, height: 2 * down };
    return { x, y, width, height, ...(kind === MAPPED ? { kind: "mapped", domain } : { kind: "flat" }) };
  });
}

/** @param {File} tile */
export const iterationsOf = async (tile) => Math.max(...(await readTile(tile)).codes.map((code) => code.iterations));
