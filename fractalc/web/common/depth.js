// What a picture's samples are, where they are not plain 8-bit grey or RGB.

import { damaged, tooNew } from "./errors.js";

/** @import { Fields } from "./fields.js" */

/**
 * @typedef {object} Depth
 * @property {string} type
 * @property {number} size Of a sample, in bytes.
 * @property {number} black
 * @property {number} white
 * @property {number} opaque
 * @property {number} colours What the first bands are.
 * @property {number} colourCount
 * @property {number} alpha The band that is, or 0 for none.
 * @property {boolean} isPremultiplied
 * @property {{primaries: number, transfer: number, isFullRange: boolean}} [hdr]
 * @property {number[]} span In a lossy file: the samples that the ends of its planes stand for.
 */

const TYPES = ["uint8", "uint16", "uint32", "int8", "int16", "int32", "float16", "float32"];
export const [GREY, INVERTED_GREY, RGB, CMYK] = [0, 1, 2, 3];
export const [PQ, HLG] = [16, 18];
const [COLOUR_COUNTS, MOST_BANDS] = [[1, 1, 3, 4], 64];

/** @type {(fields: Fields, type: string, size: number) => number} */
function readNumber(fields, type, size) {
  const view = new DataView(Uint8Array.from({ length: size }, () => fields.fixed(8)).buffer);
  if (type === "float16") return Number.NaN; // no lossy file has these
  return /** @type {any} */ (view)[`get${type[0].toUpperCase()}${type.slice(1)}`](0);
}

/** @type {(fields: Fields, bands: number, isLossy: boolean) => Depth} */
export function readDepth(fields, bands, isLossy) {
  const number = fields.golomb();
  if (number >= TYPES.length) throw tooNew(`sample type ${number}`);
  const [type, size] = [TYPES[number], Number(TYPES[number].replace(/\D+/, "")) / 8];
  const bits = number < 2 ? fields.fixed(4) + 1 : 0;
  const [black, white, opaque] = [0, 1, 1].map((top) =>
    bits ? top * (2 ** bits - 1) : readNumber(fields, "float64", 8),
  );
  const colours = fields.golomb();
  if (colours >= COLOUR_COUNTS.length) throw tooNew(`colour model ${colours}`);
  const [colourCount, alpha, isPremultiplied] = [COLOUR_COUNTS[colours], fields.golomb(), fields.flag()];
  const hdr = fields.flag()
    ? { primaries: fields.fixed(8), transfer: fields.fixed(8), isFullRange: fields.flag() }
    : undefined;
  if (hdr && hdr.transfer !== PQ && hdr.transfer !== HLG) throw tooNew(`transfer function ${hdr.transfer}`);
  const span = [0, 0].map(() => (isLossy ? readNumber(fields, type, size) : 0));
  const depth = { type, size, black, white, opaque, colours, colourCount, alpha, isPremultiplied, hdr, span };

  const isGreyOrRgb = colours === GREY || colours === RGB;
  const suitsPlanes = isGreyOrRgb && bands === shownChannels(depth) && !isPremultiplied && span[0] <= span[1];
  const rules = [
    [white - black, opaque, span[1] - span[0] + 1].every((each) => each > 0 && each < Infinity),
    colourCount <= bands && bands <= MOST_BANDS && (!alpha || (colourCount <= alpha && alpha < bands)),
    bits <= 8 * size,
    alpha || !isPremultiplied,
    isGreyOrRgb || !hdr,
    suitsPlanes || !isLossy,
  ];
  if (!rules.every(Boolean)) throw damaged("it describes samples that cannot be");
  return depth;
}

/** @param {Depth} depth */
export const shownChannels = ({ colourCount, alpha }) => Math.min(colourCount, 3) + Number(alpha > 0);
