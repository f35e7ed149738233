// Codec 5: exact coding, pixel by pixel.

import { damaged, tooNew } from "../common/errors.js";
import { Fields } from "../common/fields.js";
import { Grid } from "../common/grid.js";
import { enlargeChannels, newPixels } from "../common/pixels.js";
import { RangeDecoder } from "../common/range-coder.js";
import { tileSections } from "../common/tiles.js";
import { loadPriors } from "../common/weights.js";
import { ProposalReader } from "./proposals.js";
import { SampleReader } from "./samples.js";
import { MARGIN, MISS, Tile } from "./tile.js";

/** @import { File } from "../common/file.js" */

export const LONGEST_TILE = 4096;
const [COLOURS, BANDS] = [0, 1];
const [PREDICTED, MIXED] = [0, 2];
const FIELD_BYTES = 4; // in front of a single tile

/** @param {File} file */
function tilesIn(file) {
  const fields = new Fields(file.payload);
  const layout = fields.golomb();
  if (layout > BANDS) throw tooNew(`lossless layout ${layout}`);
  const [grid, isGrey] = [new Grid(file.width, file.height, fields.fixed(12) + 1, fields.fixed(12) + 1), fields.flag()];
  if (isGrey && (file.channels < 3 || layout === BANDS)) throw damaged("a grey picture is marked as colour");
  if (layout === COLOURS && (file.channels > 4 || (file.depth?.size ?? 1) > 1))
    throw damaged("its samples are too wide for its layout");
  return { layout, grid, isGrey, sections: tileSections(fields, grid) };
}

/** @param {File} file Each tile gets the fields in front of it. */
export function split(file) {
  const { grid, sections } = tilesIn(file);
  const payloads = sections.map((section) => {
    const payload = new Uint8Array(FIELD_BYTES + section.length);
    payload.set(file.payload.subarray(0, FIELD_BYTES));
    payload.set(section, FIELD_BYTES);
    return payload;
  });
  return { grid, payloads };
}

/** @type {import("../codecs.js").Codec["decode"]} */
export async function decode(file, { zoom }) {
  const { layout, isGrey, sections } = tilesIn(file);
  if (sections.length > 1) throw damaged("a tile is cut into more tiles");
  if (layout === COLOURS) return enlargeChannels(await readColours(sections[0], file, isGrey), zoom);
  const { readBands } = await import("./bands.js");
  return enlargeChannels(
    await readBands(new Fields(sections[0]), file, (bytes) => readColours(bytes, file, false)),
    zoom,
  );
}

/** @type {(bytes: Uint8Array, file: File, isGrey: boolean) => Promise<import("../common/pixels.js").Pixels>} */
async function readColours(bytes, { width, height, channels }, isGrey) {
  const tile = new Tile(width, height, channels - 2 * Number(isGrey));
  readTile(new Fields(bytes), await loadPriors("codecs/lossless/priors.txt"), tile);
  const pixels = newPixels(width, height, channels);
  const shifts = channels < 3 ? [0, 8] : isGrey ? [0, 0, 0, 8] : [8, 0, 16, 24];
  for (let y = 0, to = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const colour = tile.colours[(MARGIN + y) * tile.pitch + MARGIN + x];
      for (let channel = 0; channel < channels; channel++) pixels.data[to++] = colour >> shifts[channel];
    }
  }
  return pixels;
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
