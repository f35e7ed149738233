// Codec 5: exact coding, pixel by pixel.

import { damaged, tooNew } from "../common/errors.js";
import { Fields } from "../common/fields.js";
import { enlargeChannels, newPixels } from "../common/pixels.js";
import { RangeDecoder } from "../common/range-coder.js";
import { loadPriors } from "../common/weights.js";
import { ProposalReader } from "./proposals.js";
import { SampleReader } from "./samples.js";
import { MARGIN, MISS, Tile } from "./tile.js";

const [PREDICTED, MIXED] = [0, 2];

/** @type {import("../decode.js").Codec["decode"]} */
export async function decode(file, { zoom }) {
  const fields = new Fields(file.payload);
  const layout = fields.golomb();
  if (layout !== 0) throw tooNew(`lossless layout ${layout}`);
  const [width, height, isGrey] = [fields.fixed(12) + 1, fields.fixed(12) + 1, fields.flag()];
  if (isGrey && file.channels < 3) throw damaged("a grey picture is marked as colour");
  const [across, down] = [Math.ceil(file.width / width), Math.ceil(file.height / height)];
  if (across * down > file.payload.length) throw damaged("it is too short for its size");
  const sections = fields.sections(across * down);

  const priors = await loadPriors("codecs/lossless/priors.txt");
  const pixels = newPixels(file.width, file.height, file.channels);
  const shifts = file.channels < 3 ? [0, 8] : isGrey ? [0, 0, 0, 8] : [8, 0, 16, 24];
  for (const [index, bytes] of sections.entries()) {
    const [left, top] = [(index % across) * width, Math.floor(index / across) * height];
    const tile = new Tile(
      Math.min(width, file.width - left) | 0,
      Math.min(height, file.height - top) | 0,
      file.channels - 2 * Number(isGrey),
    );
    readTile(new Fields(bytes), priors, tile);
    for (let y = 0; y < tile.height; y++) {
      for (let x = 0, to = ((top + y) * file.width + left) * file.channels; x < tile.width; x++) {
        const colour = tile.colours[(MARGIN + y) * tile.pitch + MARGIN + x];
        for (let channel = 0; channel < file.channels; channel++) pixels.data[to++] = colour >> shifts[channel];
      }
    }
  }
  return enlargeChannels(pixels, zoom);
}

/** @type {(fields: Fields, priors: import("../common/weights.js").Priors, tile: Tile) => void} */
function readTile(fields, priors, tile) {
  const [kind, isMatching, adaptation, learningShift] = [
    fields.fixed(2),
    fields.flag(),
    fields.fixed(2),
    fields.fixed(2) + 5,
  ];
  if (kind > MIXED) throw damaged("a tile is of no known kind");
  const coder = new RangeDecoder(fields.sections(1)[0], priors, learningShift);
  const columns = (tile.width + 15) >> 4;
  const regions = new Uint8Array(columns * ((tile.height + 15) >> 4)).fill(kind);
  for (let at = 0; at < (kind === MIXED ? regions.length : 0); at++) {
    const [x, hasAbove] = [at % columns, at >= columns];
    const around =
      (x ? 4 * regions[at - 1] : 0) +
      (hasAbove ? 2 * regions[at - columns] + (x + 1 < columns ? regions[at - columns + 1] : 0) : 0);
    const row = coder.tables.REGION + around;
    regions[at] = coder.bit([row, row, row, row], 0);
  }

  const samples = new SampleReader(coder, tile, adaptation);
  const proposals = new ProposalReader(coder, tile, samples, isMatching, kind !== PREDICTED);
  for (let y = 0; y < tile.height; y++) {
    tile.startRow(y);
    for (let x = 0; x < tile.width; x++) {
      if (regions[(y >> 4) * columns + (x >> 4)]) proposals.read();
      else tile.finishPixel(samples.readAll(), MISS);
    }
    tile.finishRow();
  }
}
