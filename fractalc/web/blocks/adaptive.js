// Layouts 3 and 0: each band's stream has all its cuts, then all its means, then all its maps.

import { divide } from "../common/arithmetic.js";
import { bandsOf } from "../common/parts.js";
import { chromaOf } from "../common/planes.js";
import { RangeDecoder } from "../common/range-coder.js";
import { readRestoration } from "../common/restoration.js";
import { loadPriors } from "../common/weights.js";
import { Band, stepOf } from "./band.js";
import { readMaps } from "./maps.js";
import { readMeans } from "./means.js";

const AREAS = 13;

/**
 * @param {import("../common/fields.js").Fields} fields
 * @param {import("../common/parts.js").Box} part
 * @param {number} channels
 * @param {boolean} isFirstLayout
 * @returns {Promise<import("./block.js").Code[]>}
 */
export async function readAdaptive(fields, part, channels, isFirstLayout) {
  const headers = Array.from({ length: channels }, (_, index) => {
    const coarseness = fields.fixed(7);
    const [hasMap, hasTilts] = isFirstLayout ? [false, false] : [fields.flag(), fields.flag()];
    const grid = { coarseness, tilts: hasTilts ? fields.runningSums(AREAS) : Array(AREAS).fill(0) };
    const [overlap, iterations, restoration] = [fields.fixed(1), fields.fixed(5), readRestoration(fields)];
    return { chroma: chromaOf(index, channels), grid, hasMap, overlap, iterations, restoration };
  });
  const streams = fields.sections(headers.flatMap(({ chroma }) => bandsOf(part, chroma)).length);
  const priors = await loadPriors(
    isFirstLayout ? "codecs/pifs/layout/adaptive/first_priors.txt" : "codecs/pifs/layout/adaptive/priors.txt",
  );
  let next = 0;
  return headers.map(({ chroma, grid, hasMap, overlap, iterations, restoration }) => {
    const bands = bandsOf(part, chroma).map(({ top, height }) => {
      const band = new Band(new RangeDecoder(streams[next++], priors), part.width, height, chroma, grid);
      band.readCuts();
      if (hasMap) band.stepMap.read(band.coder, chroma);
      readMeans(band, isFirstLayout);
      readMaps(band);
      for (const block of top ? band.blocks : []) {
        block.y += top;
        block.dy += top;
      }
      return band.blocks;
    });
    const blocks = bands.reduce((all, own) => all.concat(own));
    return { blocks, chroma, overlap, iterations, restoration, noise: divide(stepOf(grid, 0, 0), 5) + 1 };
  });
}
