// A decoded picture as a PNG file. That is the one way to hand a browser pixels together with any colour profile.

import { crc32, profileSpace } from "../common/file.js";

/** @typedef {{width: number, height: number, data: Uint8ClampedArray, profile?: Uint8Array}} Picture */

const SIGNATURE = [0x89, 0x50, 0x4e, 0x47, 13, 10, 26, 10];
const [GREY_AND_ALPHA, RGBA, UP_FILTER] = [4, 6, 2];

/** @param {number} value */
const bigEndian = (value) => [24, 16, 8, 0].map((shift) => (value >>> shift) & 255);

/** @type {(name: string, ...pieces: ArrayLike<number>[]) => Uint8Array<ArrayBuffer>} */
function chunk(name, ...pieces) {
  const length = pieces.reduce((sum, piece) => sum + piece.length, 0);
  const bytes = new Uint8Array(length + 12);
  let at = 0;
  for (const piece of [bigEndian(length), new TextEncoder().encode(name), ...pieces]) {
    bytes.set(piece, at);
    at += piece.length;
  }
  bytes.set(bigEndian(crc32(bytes.subarray(4, at))), at);
  return bytes;
}

/** @param {Uint8Array<ArrayBuffer>} bytes */
async function deflated(bytes) {
  const stream = new Blob([bytes]).stream().pipeThrough(new CompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

/** @param {Uint8Array} bytes In zlib's format, without compression: much quicker, for a file that is only shown. */
function stored(bytes) {
  /** @type {ArrayLike<number>[]} */
  const pieces = [[0x78, 1]];
  let [sum, sumOfSums] = [1, 0];
  for (let start = 0; start < bytes.length; start += 65535) {
    const block = bytes.subarray(start, start + 65535);
    const [low, high] = [block.length & 255, block.length >> 8];
    pieces.push([Number(start + 65535 >= bytes.length), low, high, 255 - low, 255 - high], block);
    for (let at = 0; at < block.length; at++) {
      sum += block[at];
      sumOfSums += sum;
    }
    [sum, sumOfSums] = [sum % 65521, sumOfSums % 65521];
  }
  return [...pieces, bigEndian(sumOfSums * 65536 + sum)];
}

/** @type {(picture: Picture, isCompressed: boolean) => Promise<Blob>} */
export async function pngOf({ width, height, data, profile }, isCompressed) {
  const isGrey = profile !== undefined && profileSpace(profile) === "GRAY"; // PNG allows such a profile only on grey
  const samples = isGrey ? data.filter((_, at) => (at & 3) >= 2) : data;
  const pitch = width * (isGrey ? 2 : 4);
  const rows = new Uint8Array((pitch + 1) * height);
  for (let y = 0; y < height; y++) {
    const start = y * (pitch + 1) + 1;
    rows.set(samples.subarray(y * pitch, (y + 1) * pitch), start);
    if (!isCompressed || !y) continue;
    rows[start - 1] = UP_FILTER;
    for (let at = 0; at < pitch; at++) rows[start + at] -= samples[(y - 1) * pitch + at];
  }
  const chunks = [
    chunk("IHDR", bigEndian(width), bigEndian(height), [8, isGrey ? GREY_AND_ALPHA : RGBA, 0, 0, 0]),
    ...(profile ? [chunk("iCCP", new TextEncoder().encode("ICC\0\0"), ...stored(profile))] : []),
    chunk("IDAT", ...(isCompressed ? [await deflated(rows)] : stored(rows))),
    chunk("IEND"),
  ];
  return new Blob([new Uint8Array(SIGNATURE), ...chunks], { type: "image/png" });
}

/** @type {(png: Blob, size: {width: number, height: number}) => Promise<Blob>} An image that a page lays out at this size. */
export async function stretchedTo(png, { width, height }) {
  const address = await new Promise((resolve) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result);
    reader.readAsDataURL(png);
  });
  const size = `width="${width}" height="${height}" preserveAspectRatio="none"`;
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" ${size}><image ${size} href="${address}"/></svg>`;
  return new Blob([svg], { type: "image/svg+xml" });
}
