// HDR in standard range. After its two tables it is all integers.

import { clamp, divide } from "../common/arithmetic.js";
import { PQ } from "../common/depth.js";

export const LARGEST_CODE = 4095;
const [WHITE, KNEE, PAPER_WHITE_NITS] = [65536, 32768, 203];
const FROM_P3 = [5017, -921, 0, -172, 4268, 0, -80, -322, 4498];
/** @type {Record<number, number[]>} */
const TO_SRGB_PRIMARIES = { 9: [6801, -2407, -298, -510, 4640, -34, -74, -412, 4582], 11: FROM_P3, 12: FROM_P3 };

/** @type {(sample: number, transfer: number) => number} */
function nitsOf(sample, transfer) {
  if (transfer === PQ) {
    const root = sample ** (32 / 2523);
    return 10000 * (Math.max(root - 107 / 128, 0) / (2413 / 128 - (2392 / 128) * root)) ** (8192 / 1305);
  }
  return (
    1000 * (sample <= 0.5 ? sample ** 2 / 3 : (Math.exp((sample - 0.55991073) / 0.17883277) + 0.28466892) / 12) ** 1.2
  );
}

const BYTE_BY_LIGHT = new Uint8Array(WHITE + 1);
for (let byte = 1; byte < 256; byte++) {
  const sample = (byte - 0.5) / 255;
  BYTE_BY_LIGHT.fill(byte, Math.ceil(WHITE * (sample < 0.04045 ? sample / 12.92 : ((sample + 0.055) / 1.055) ** 2.4)));
}

/** @param {number} light */
function rolledOff(light) {
  const excess = Math.max(light - KNEE, 0);
  return light - excess + divide((WHITE - KNEE) * excess, excess + WHITE - KNEE);
}

/** @type {(hdr: NonNullable<import("../common/depth.js").Depth["hdr"]>) => (pixel: Float64Array) => void} From 12 bits to sRGB, in place. */
export function toneMap({ primaries, transfer, isFullRange }) {
  const lightByCode = Float64Array.from({ length: LARGEST_CODE + 1 }, (_, stored) => {
    const code = isFullRange ? stored : clamp(divide((stored - 256) * LARGEST_CODE, 3504), 0, LARGEST_CODE);
    return Math.floor((nitsOf(code / LARGEST_CODE, transfer) / PAPER_WHITE_NITS) * WHITE + 0.5);
  });
  const m = TO_SRGB_PRIMARIES[primaries];
  return (pixel) => {
    for (let band = 0; band < pixel.length; band++) pixel[band] = lightByCode[pixel[band]];
    const [r, g, b] = [pixel[0], pixel[1], pixel[2]];
    let brightest = 1;
    for (let band = 0; band < pixel.length; band++) {
      if (m && pixel.length === 3)
        pixel[band] = Math.max(divide(m[3 * band] * r + m[3 * band + 1] * g + m[3 * band + 2] * b, 4096), 0);
      brightest = Math.max(brightest, pixel[band]);
    }
    const squeezed = rolledOff(brightest);
    for (let band = 0; band < pixel.length; band++) {
      pixel[band] = BYTE_BY_LIGHT[(rolledOff(pixel[band]) + divide(pixel[band] * squeezed, brightest)) >> 1];
    }
  };
}
