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

const AREAS = 13;

/**
 * @param {import("../common/fields.js").Fields} fields
 * @param {import("../common/tiles.js").Size} tile
 * @param {number} channels
 * @param {boolean} isFirstLayout
 * @returns {Promise<import("./block.js").Code[]>}
 */
export async function readAdaptive(fields, tile, channels, isFirstLayout) {
  const headers = Array.from({ length: channels }, (_, index) => {
    const coarseness = fields.fixed(7);
    const [hasAq, hasMatrix] = isFirstLayout ? [false, false] : [fields.flag(), fields.flag()];
    const grid = { coarseness, matrix: hasMatrix ? fields.runningSums(AREAS) : Array(AREAS).fill(0) };
    const [overlap, iterations, restoration] = [fields.fixed(1), fields.fixed(5), readRestoration(fields)];
    return { chroma: chromaOf(index, channels), grid, hasAq, overlap, iterations, restoration };
  });
  const streams = fields.sections(headers.flatMap(({ chroma }) => slicesOf(tile, chroma)).length);
  const priors = await loadPriors(
    isFirstLayout ? "codecs/pifs/layout/adaptive/first_priors.txt" : "codecs/pifs/layout/adaptive/priors.txt",
  );
  let next = 0;
  return headers.map(({ chroma, grid, hasAq, overlap, iterations, restoration }) => {
    const slices = slicesOf(tile, chroma).map(({ top, height }) => {
      const slice = new Slice(new RangeDecoder(streams[next++], priors), tile.width, height, chroma, grid);
      slice.readCuts();
      if (hasAq) slice.aqOffsets.read(slice.coder, chroma);
      readMeans(slice, isFirstLayout);
      readMaps(slice);
      for (const block of top ? slice.blocks : []) {
        block.y += top;
        block.dy += top;
      }
      return slice.blocks;
    });
    const blocks = slices.reduce((all, own) => all.concat(own));
    return { blocks, chroma, overlap, iterations, restoration, noise: divide(stepOf(grid, 0, 0), 5) + 1 };
  });
}
