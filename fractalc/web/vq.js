// Codecs 1 and 2: vector quantisation, and shared codebooks.

import { divide, indexBits, log2 } from "./common/arithmetic.js";
import { damaged, FractalcError, tooNew } from "./common/errors.js";
import { Fields } from "./common/fields.js";
import { CODEBOOK } from "./common/file.js";
import { enlargeChannels, newPixels } from "./common/pixels.js";
import { RangeDecoder } from "./common/range-coder.js";
import { noPriors } from "./common/weights.js";

/** @import { File } from "./common/file.js" */
/** @import { Pixels } from "./common/pixels.js" */
/** @typedef {ReturnType<typeof readHeader>} Header */

const MOST_WORDS = 4096;

/** @type {import("./codecs.js").Codec["decode"]} */
export function decode(file, { zoom, codebook }) {
  if (file.codec === CODEBOOK)
    throw new FractalcError("this is a codebook, not an image; pass it as the codebook option");
  const header = readHeader(file);
  const { side } = header;
  const words = header.id ? sharedWords(header, codebook, file.channels) : readWords(header, file.channels);
  const columns = Math.ceil(file.width / side);
  const indices = readIndices(header, columns, Math.ceil(file.height / side));
  if (indices.some((index) => index >= header.count)) throw damaged("an index is beyond the codebook");
  const pixels = newPixels(file.width, file.height, file.channels);
  for (let y = 0; y < file.height; y++) {
    for (let x = 0; x < file.width; x += side) {
      const from = (indices[divide(y, side) * columns + x / side] * side + (y % side)) * side * file.channels;
      const length = Math.min(side, file.width - x) * file.channels;
      pixels.data.set(words.data.subarray(from, from + length), (y * file.width + x) * file.channels);
    }
  }
  return enlargeChannels(pixels, zoom);
}

/** @param {File} file */
function readHeader(file) {
  const fields = new Fields(file.payload);
  const layout = fields.golomb();
  if (layout > 1) throw tooNew(`VQ layout ${layout}`);
  const [side, count] = [fields.fixed(3) + 1, fields.sized() + 1];
  if (side < 2 || count > MOST_WORDS) throw damaged("its block or codebook size is out of range");
  const id = fields.flag() ? `${fields.fixed(32)}:${fields.fixed(32)}` : "";
  const name = [];
  for (let length = id ? fields.golomb() : 0; length > 0; length--) name.push(fields.fixed(8));
  const [words, indices] = fields.sections(2);
  return {
    isRangeCoded: layout === 1,
    side,
    count,
    id,
    name: new TextDecoder().decode(new Uint8Array(name)),
    words,
    indices,
  };
}

/** @type {(header: Header, codebook: File | undefined, channels: number) => Pixels} */
function sharedWords(header, codebook, channels) {
  const shared = codebook?.codec === CODEBOOK ? readHeader(codebook) : undefined;
  if (!codebook || shared?.id !== header.id || shared.side !== header.side || shared.count !== header.count) {
    throw new FractalcError(`it was made with the shared codebook "${header.name}"; pass that as the codebook option`);
  }
  const own = readWords(shared, codebook.channels);
  const words = newPixels(own.width, own.height, channels);
  for (let pixel = 0; pixel < own.width * own.height; pixel++) {
    const from = own.data.subarray(pixel * own.channels, (pixel + 1) * own.channels);
    const [red, green, blue] = own.channels >= 3 ? from : [from[0], from[0], from[0]];
    const colour = channels >= 3 ? [red, green, blue] : [divide(red + green + blue + 1, 3)];
    words.data.set(
      channels % 2 ? colour : [...colour, own.channels % 2 ? 255 : from[own.channels - 1]],
      pixel * channels,
    );
  }
  return words;
}

/** @type {(header: Header, channels: number) => Pixels} One word under another. */
function readWords({ isRangeCoded, side, count, words: bytes }, channels) {
  const words = newPixels(side, side * count, channels);
  const { data } = words;
  if (!isRangeCoded) {
    if (bytes.length !== data.length) throw damaged("its codebook has the wrong length");
    data.set(bytes);
    return words;
  }
  const coder = new RangeDecoder(bytes, noPriors({ PLACE: 8, SPREAD: 10 }));
  const pitch = side * channels;
  for (let at = 0, surprise = 0; at < data.length; at++) {
    const [channel, x, y] = [at % channels, divide(at, channels) % side, divide(at, pitch) % side];
    let [guess, spread] = [at >= side * pitch ? data[at - side * pitch] : 0, 0];
    if (x && y) {
      guess = (3 * data[at - pitch] + 3 * data[at - channels] - 2 * data[at - pitch - channels] + 2) >> 2;
      spread = Math.abs(data[at - pitch] - data[at - channels]);
    } else if (x || y) {
      const back = x ? channels : pitch;
      guess = data[at - back];
      spread = x + y > 1 ? Math.abs(guess - data[at - 2 * back]) : 0;
    }
    const tinted = Number(channels >= 3 && (channel === 1 || channel === 2));
    const place = coder.tables.PLACE + Number(x > 0) + 2 * Number(y > 0) + 4 * tinted;
    const bySpread = coder.tables.SPREAD + log2(2 * spread);
    data[at] = (guess + tinted * surprise + coder.difference([place, place, bySpread, bySpread])) & 255;
    surprise = data[at] - guess;
  }
  return words;
}

/** @type {(header: Header, columns: number, rows: number) => Uint16Array} */
function readIndices({ isRangeCoded, count, indices: bytes }, columns, rows) {
  const [length, indices] = [indexBits(count), new Uint16Array(columns * rows)];
  if (!isRangeCoded) {
    const fields = new Fields(bytes);
    return indices.map(() => fields.fixed(length));
  }
  const coder = new RangeDecoder(bytes, noPriors({ NODE: MOST_WORDS, BESIDE: 26, ABOVE: 26, AROUND: 4 * 26 }));
  const { NODE, BESIDE, ABOVE, AROUND } = coder.tables;
  /** @type {(value: number, middle: number) => number} */
  const side = (value, middle) => (value >= middle ? 2 * log2(value - middle + 1) + 1 : 2 * log2(middle - value));
  for (let at = 0; at < indices.length; at++) {
    const [x, hasAbove] = [at % columns, at >= columns];
    const beside = x ? indices[at - 1] : hasAbove ? indices[at - columns] : 0;
    const above = hasAbove ? indices[at - columns] : beside;
    const ahead = hasAbove && x + 1 < columns ? indices[at - columns + 1] : above;
    const [calm, around] = [
      Math.min(log2(2 * Math.abs(above - beside)) >> 1, 3),
      (2 * beside + above + ahead + 2) >> 2,
    ];
    let node = 1;
    for (let place = length - 1; place >= 0; place--) {
      const middle = ((2 * node + 1) << place) - (1 << length);
      const contexts = [
        NODE + node,
        BESIDE + side(beside, middle),
        ABOVE + side(above, middle),
        AROUND + 4 * side(around, middle) + calm,
      ];
      node = 2 * node + coder.bit(contexts, place);
    }
    indices[at] = node - (1 << length);
  }
  return indices;
}
