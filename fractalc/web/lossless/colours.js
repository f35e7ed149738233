// Layout 0: a tile's colours, frame after frame. All that the first has taught is kept for the rest.

import { damaged } from "../common/errors.js";
import { Fields } from "../common/fields.js";
import { newPixels } from "../common/pixels.js";
import { RangeDecoder } from "../common/range-coder.js";
import { loadPriors, noPriors } from "../common/weights.js";
import { FOLLOWING_TABLES } from "./changes.js";
import { predictorWeights, resetPredictor } from "./linear.js";
import { ProposalReader } from "./proposals.js";
import { SampleReader } from "./samples.js";
import { FLAT, MARGIN, MISS, Tile } from "./tile.js";

/** @import { File } from "../common/file.js" */
/** @import { Pixels } from "../common/pixels.js" */

const [PREDICTED, PROPOSED, MIXED] = [0, 1, 2];
const REGION = 16;

/** @type {(bytes: Uint8Array, files: File[], isGrey: boolean) => AsyncGenerator<Pixels>} `bytes` are the first's. */
export async function* colourFrames(bytes, files, isGrey) {
  const [{ width, height, channels }, fields] = [files[0], new Fields(bytes)];
  const [kind, isMatching, adaptation] = [fields.fixed(2), fields.flag(), fields.fixed(2)];
  const learningShift = fields.fixed(2) + 5;
  if (kind > MIXED) throw damaged("a tile is of no known kind");
  if (files.length > 1 && (isGrey || kind !== PROPOSED)) throw damaged("frames follow a kind of tile that has none");
  const priors = noPriors(FOLLOWING_TABLES, await loadPriors("codecs/lossless/priors.txt"));
  const coder = new RangeDecoder(fields.sections(1)[0], priors, learningShift);
  const tile = new Tile(width, height, channels - 2 * Number(isGrey), files.length);
  const proposals = new ProposalReader(
    coder,
    tile,
    new SampleReader(coder, tile, adaptation),
    isMatching,
    kind !== PREDICTED,
  );
  const regions = new Uint8Array(Math.ceil(width / REGION) * Math.ceil(height / REGION)).fill(kind);

  /** @type {Int32Array | undefined} Other tiles use the predictor between this one's frames. */
  let learnt;
  for (const [index, { payload }] of files.entries()) {
    if (index === 0 || payload.length) {
      resetPredictor(learnt);
      if (index) {
        tile.follow();
        coder.restart(payload);
      }
      if (index || kind === MIXED) readRegions(coder, regions, Math.ceil(width / REGION));
      readRows(tile, regions, proposals);
      learnt = predictorWeights();
    }
    yield pixelsOf(tile, channels, isGrey);
  }
}

/** @type {(coder: RangeDecoder, regions: Uint8Array, columns: number) => void} */
function readRegions(coder, regions, columns) {
  for (let at = 0; at < regions.length; at++) {
    const [x, hasAbove] = [at % columns, at >= columns];
    const around =
      (x ? 4 * regions[at - 1] : 0) +
      (hasAbove ? 2 * regions[at - columns] + (x + 1 < columns ? regions[at - columns + 1] : 0) : 0);
    const row = coder.tables.REGION + around;
    regions[at] = coder.bit([row, row, row, row], 0);
  }
}

/** @type {(tile: Tile, regions: Uint8Array, proposals: ProposalReader) => void} */
function readRows(tile, regions, proposals) {
  const columns = Math.ceil(tile.width / REGION);
  for (let top = 0, first = 0; top < tile.height; top += REGION, first += columns) {
    if (tile.frame && !regions.subarray(first, first + columns).includes(1)) continue;
    if (tile.frame) tile.recallRowsAbove(top);
    for (let y = top; y < Math.min(top + REGION, tile.height); y++) {
      tile.startRow(y);
      for (let x = 0; x < tile.width; x++) {
        if (regions[first + (x >> 4)]) proposals.read();
        else if (tile.frame) tile.finishPixel(tile.colours[tile.place - tile.frame], FLAT);
        else tile.finishPixel(proposals.samples.readAll(), MISS);
      }
      tile.finishRow();
    }
  }
}

/** @type {(tile: Tile, channels: number, isGrey: boolean) => Pixels} */
function pixelsOf({ width, height, colours, pitch, frame }, channels, isGrey) {
  const pixels = newPixels(width, height, channels);
  const shifts = channels < 3 ? [0, 8] : isGrey ? [0, 0, 0, 8] : [8, 0, 16, 24];
  for (let y = 0, to = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const colour = colours[frame + (MARGIN + y) * pitch + MARGIN + x];
      for (let channel = 0; channel < channels; channel++) pixels.data[to++] = colour >> shifts[channel];
    }
  }
  return pixels;
}
