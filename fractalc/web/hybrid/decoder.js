// Codec 4: prediction, and a transform-coded residual.

import { damaged, tooNew } from "../common/errors.js";
import { Fields } from "../common/fields.js";
import { enlarge } from "../common/pixels.js";
import { chromaOf, FIXED_MIXING, mixed, mixedDeeply, readMixing } from "../common/planes.js";
import { readRestoration } from "../common/restoration.js";
import { loadPriors } from "../common/weights.js";
import { filtered } from "./filters.js";
import { COPIED, isDirectional, MAPPED, PALETTE, TEMPLATE_MATCHED } from "./modes.js";
import { RebuiltPlane } from "./plane.js";

/** @import { File } from "../common/file.js" */
/** @import { Header } from "./plane.js" */

export { LONGEST_TILE, split } from "../common/tiles.js";

const [FREQUENCY_CLASSES, LARGEST_MATRIX_ENTRY, MOST_ENTRIES] = [16, 127, 16];
const NO_FILTERS = { isDeblocked: false, strength: 0, restoration: undefined, sparing: 0 };

/** @type {import("../codecs.js").Codec["decode"]} */
export async function decode(tile, { zoom, halvings }) {
  const { planes, mixing } = await decodeTile(tile, !halvings);
  return (tile.depth ? mixedDeeply : mixed)(
    planes.map((plane) => enlarge(plane, zoom)),
    mixing,
  );
}

/**
 * @param {File} tile
 * @param {boolean} isFiltered
 */
async function decodeTile(tile, isFiltered) {
  const [fields, { channels }] = [new Fields(tile.payload), tile];
  const layout = fields.golomb();
  if (layout > 1) throw tooNew(`hybrid layout ${layout}`);
  fields.fixed(14); // the shares of each kind of block
  if (layout === 0) {
    const { decodeFirstLayout, FIRST_MAPPED } = await import("../frozen/hybrid0.js");
    return {
      ...(await decodeFirstLayout(fields, tile, channels)),
      headers: [],
      mixing: FIXED_MIXING,
      mapped: FIRST_MAPPED,
    };
  }
  const mixing = channels >= 3 ? readMixing(fields) : FIXED_MIXING;
  const headers = Array.from({ length: channels }, (_, index) => readHeader(fields, chromaOf(index, channels)));
  if (!isFiltered) for (const header of headers) Object.assign(header, NO_FILTERS);
  const priors = await priorsOf(headers);
  return { ...(await decodePlanes(fields, tile, headers, priors)), headers, mixing, mapped: MAPPED };
}

/** @param {Header[]} headers */
const priorsOf = (headers) =>
  Promise.all(
    headers.map(({ tools }) =>
      loadPriors(tools.screen ? "codecs/hybrid/screen_priors.txt" : "codecs/hybrid/priors.txt"),
    ),
  );

/**
 * @param {Fields} fields At the streams.
 * @param {File} tile
 * @param {Header[]} headers
 * @param {import("../common/weights.js").Priors[]} priors Each is replaced by what its plane has learnt.
 * @param {import("../common/pixels.js").Plane[]} [moved]
 */
async function decodePlanes(fields, tile, headers, priors, moved) {
  const planes = [];
  /** @type {import("./canvas.js").Canvas | undefined} */
  let luma;
  for (const [index, stream] of fields.sections(tile.channels).entries()) {
    const rebuilt = new RebuiltPlane(tile, headers[index], stream, priors[index], luma, moved?.[index]);
    luma ??= rebuilt.canvas;
    priors[index] = { weights: rebuilt.coder.weights, tables: rebuilt.coder.tables };
    planes.push(await filtered(rebuilt, tile));
  }
  return { planes, blocks: luma?.blocks ?? [] };
}

/** @type {NonNullable<import("../codecs.js").Codec["frames"]>} */
export async function* frames(tiles) {
  const [first, { lossyFrames }] = [await decodeTile(tiles[0], true), await import("../frames/lossy.js")];
  if (!first.headers.length) throw damaged("frames follow a layout that has none");
  const priors = await priorsOf(first.headers);
  yield* lossyFrames(tiles, first, async (predicted, fields) => {
    const headers = first.headers.map((header) => readFollowingHeader(fields, header));
    return (await decodePlanes(fields, tiles[0], headers, priors, predicted)).planes;
  });
}

/** @type {(fields: Fields, first: Header) => Header} */
function readFollowingHeader(fields, first) {
  const [step, hasAq] = [fields.fixed(8), fields.flag()];
  const [isDeblocked, strength, restoration] = [fields.flag(), fields.fixed(3), readRestoration(fields)];
  return { ...first, tools: { ...first.tools, follows: true }, step, hasAq, isDeblocked, strength, restoration };
}

/** @type {(fields: Fields, chroma: number) => Header} */
function readHeader(fields, chroma) {
  const [splits, thirds, maps, screen] = [fields.fixed(3), fields.fixed(1), fields.flag(), fields.flag()];
  const [palette, sparing] = screen ? [readPalette(fields), fields.fixed(2)] : [[], 0];
  const [step, hasAq] = [fields.fixed(8), fields.flag()];
  const matrix = fields.flag() ? fields.runningSums(FREQUENCY_CLASSES) : Array(FREQUENCY_CLASSES).fill(0);
  if (matrix.some((entry) => Math.abs(entry) > LARGEST_MATRIX_ENTRY)) throw damaged("a step is out of range");
  const [isDeblocked, strength, restoration] = [fields.flag(), fields.fixed(3), readRestoration(fields)];
  const tools = { splits, thirds, maps, screen, palette };
  return { tools, chroma, step, hasAq, matrix: Int32Array.from(matrix), isDeblocked, strength, restoration, sparing };
}

/** @param {Fields} fields */
function readPalette(fields) {
  const length = fields.golomb();
  if (length > MOST_ENTRIES) throw damaged("a palette is too long");
  let value = 0;
  return Array.from({ length }, () => {
    if (fields.flag()) value = fields.fixed(13) - 2048;
    return value;
  });
}

/** @type {(tile: File) => Promise<import("../common/tiles.js").Outline>} */
export async function outline(tile) {
  const { blocks, mapped } = await decodeTile(tile, false);
  const kinds = { [mapped]: "mapped", [COPIED]: "copied", [TEMPLATE_MATCHED]: "matched", [PALETTE]: "palette" };
  return blocks.map(({ x, y, width, height, mode, dx, dy, contracted }) => {
    const domain = { x: x + dx, y: y + dy, width: width << contracted, height: height << contracted };
    const kind = kinds[mode] ?? (isDirectional(mode) ? "directional" : "smooth");
    return { x, y, width, height, kind, ...((mode === mapped || mode === COPIED) && { domain }) };
  });
}
