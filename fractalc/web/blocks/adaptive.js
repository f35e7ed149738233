// Layouts 3 and 0: each slice's stream has all its cuts, then all its means, then all its maps.

import { divide } from "../common/arithmetic.js";
import { chromaOf } from "../common/planes.js";
import { RangeDecoder } from "../common/range-coder.js";
import { readRestoration } from "../common/restoration.js";
import { slicesOf } from "../common/tiles.js";
import { loadPriors } from "../common/weights.js";
import { readMaps } from "./maps.js";
import { readMeans } from "./means.js";
import { Slice, stepOf } from "./slice.js";

export const PRIORS = "codecs/pifs/layout/adaptive/priors.txt";
const AREAS = 13;

/**
 * @param {import("../common/fields.js").Fields} fields
 * @param {import("../common/tiles.js").Size} tile
 * @param {number} channels
 * @param {boolean} isFirstLayout
 * @returns {Promise<import("./block.js").Code[]>}
 */
export async function readAdaptive(fields, tile, channels, isFirstLayout) {
  const headers = Array.from({ length: channels }, (_, index) =>
    readHeader(fields, chromaOf(index, channels), isFirstLayout),
  );
  const streams = fields.sections(headers.flatMap(({ chroma }) => slicesOf(tile, chroma)).length);
  const priors = await loadPriors(isFirstLayout ? "codecs/pifs/layout/adaptive/first_priors.txt" : PRIORS);
  let next = 0;
  return headers.map((header) => {
    const slices = slicesOf(tile, header.chroma).map(({ top, height }) => {
      const blocks = readSlice(new RangeDecoder(streams[next++], priors), tile.width, height, header, isFirstLayout);
      for (const block of top ? blocks : []) {
        block.y += top;
        block.dy += top;
      }
      return blocks;
    });
    return { ...header, blocks: slices.reduce((all, own) => all.concat(own)) };
  });
}

/**
 * @param {import("../common/fields.js").Fields} fields
 * @param {number} chroma
 * @param {boolean} isFirstLayout
 */
export function readHeader(fields, chroma, isFirstLayout) {
  const coarseness = fields.fixed(7);
  const [hasAq, hasMatrix] = isFirstLayout ? [false, false] : [fields.flag(), fields.flag()];
  const grid = { coarseness, matrix: hasMatrix ? fields.runningSums(AREAS) : Array(AREAS).fill(0) };
  const [overlap, iterations, restoration] = [fields.fixed(1), fields.fixed(5), readRestoration(fields)];
  return { chroma, grid, hasAq, overlap, iterations, restoration, noise: divide(stepOf(grid, 0, 0), 5) + 1 };
}

/**
 * @param {RangeDecoder} coder
 * @param {number} width
 * @param {number} height
 * @param {ReturnType<typeof readHeader>} header
 * @param {boolean} isFirstLayout
 */
export function readSlice(coder, width, height, { chroma, grid, hasAq }, isFirstLayout) {
  const slice = new Slice(coder, width, height, chroma, grid);
  slice.readCuts();
  if (hasAq) slice.aqOffsets.read(coder, chroma);
  readMeans(slice, isFirstLayout);
  readMaps(slice);
  return slice.blocks;
}
