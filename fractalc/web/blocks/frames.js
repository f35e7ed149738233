// Frames that follow another. A block code of its own corrects each plane, and is coded as chroma is.

import { clamp } from "../common/arithmetic.js";
import { newPlane } from "../common/pixels.js";
import { chromaOf, lowOf, SPAN } from "../common/planes.js";
import { RangeDecoder } from "../common/range-coder.js";
import { restored } from "../common/restoration.js";
import { loadPriors } from "../common/weights.js";
import { PRIORS, readHeader, readSlice } from "./adaptive.js";
import { attractor } from "./attractor.js";

/** @type {(tile: import("../common/file.js").File) => Promise<import("../frames/lossy.js").Correct>} */
export async function correctorOf(tile) {
  const priors = await loadPriors(PRIORS);
  const coders = Array.from({ length: tile.channels }, () => new RangeDecoder(new Uint8Array(), priors));
  return (predicted, fields) => {
    const flags = predicted.map(() => fields.flag());
    const headers = flags.map((flag) =>
      flag ? { doubled: fields.fixed(1), ...readHeader(fields, 1, false) } : undefined,
    );
    const streams = fields.sections(flags.filter(Boolean).length);
    const luma = newPlane(tile.width, tile.height); // luma's correction, in the range of luma
    luma.data.fill(SPAN / 2);
    let next = 0;
    return predicted.map((plane, index) => {
      const [header, chroma] = [headers[index], chromaOf(index, tile.channels)];
      if (!header) return plane;
      const blocks = readSlice(coders[index].restart(streams[next++]), tile.width, tile.height, header, false);
      const correction = attractor({ ...header, blocks }, tile, 1, header.iterations, chroma ? luma : plane).data;
      if (index === 0) luma.data = correction.map((sample) => sample + SPAN / 2);
      const low = lowOf(chroma);
      const data = plane.data.map((sample, at) => clamp(sample + (correction[at] << header.doubled), low, low + SPAN));
      return restored({ ...plane, data }, header.restoration, header.noise, chroma);
    });
  };
}
