// Codec 5: exact coding, pixel by pixel.

import { damaged, tooNew } from "../common/errors.js";
import { Fields } from "../common/fields.js";
import { Grid } from "../common/grid.js";
import { enlargeChannels } from "../common/pixels.js";
import { tileSections } from "../common/tiles.js";
import { colourFrames } from "./colours.js";

/** @import { File } from "../common/file.js" */

export const LONGEST_TILE = 4096;
const [COLOURS, BANDS] = [0, 1];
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
  return enlargeChannels((await frames([file]).next()).value, zoom);
}

/** @type {NonNullable<import("../codecs.js").Codec["frames"]>} */
export async function* frames(files) {
  const { layout, isGrey, sections } = tilesIn(files[0]);
  if (sections.length > 1) throw damaged("a tile is cut into more tiles");
  if (layout === COLOURS) yield* colourFrames(sections[0], files, isGrey);
  else yield* (await import("./bands.js")).bandFrames(new Fields(sections[0]), files);
}
