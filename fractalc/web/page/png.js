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

/** @param {Picture} picture PNG allows a grey profile only on grey. */
const isGrey = ({ profile }) => profile !== undefined && profileSpace(profile) === "GRAY";

/** @type {(picture: Picture, isCompressed: boolean) => Promise<ArrayLike<number>[]>} */
async function imageData(picture, isCompressed) {
  const { width, height, data } = picture;
  const samples = isGrey(picture) ? data.filter((_, at) => (at & 3) >= 2) : data;
  const pitch = width * (isGrey(picture) ? 2 : 4);
  const rows = new Uint8Array((pitch + 1) * height);
  for (let y = 0; y < height; y++) {
    const start = y * (pitch + 1) + 1;
    rows.set(samples.subarray(y * pitch, (y + 1) * pitch), start);
    if (!isCompressed || !y) continue;
    rows[start - 1] = UP_FILTER;
    for (let at = 0; at < pitch; at++) rows[start + at] -= samples[(y - 1) * pitch + at];
  }
  return isCompressed ? [await deflated(rows)] : stored(rows);
}

/** @type {(first: Picture, chunks: BlobPart[]) => Blob} */
function fileOf(first, chunks) {
  const { width, height, profile } = first;
  const head = [
    chunk("IHDR", bigEndian(width), bigEndian(height), [8, isGrey(first) ? GREY_AND_ALPHA : RGBA, 0, 0, 0]),
    ...(profile ? [chunk("iCCP", new TextEncoder().encode("ICC\0\0"), ...stored(profile))] : []),
  ];
  return new Blob([new Uint8Array(SIGNATURE), ...head, ...chunks, chunk("IEND")], { type: "image/png" });
}

/** @type {(picture: Picture, isCompressed: boolean) => Promise<Blob>} */
export const pngOf = async (picture, isCompressed) =>
  fileOf(picture, [chunk("IDAT", ...(await imageData(picture, isCompressed)))]);

/** @type {(before: Picture, picture: Picture) => [number, number]} The first and the end. At least one. */
function changedRows(before, { width, data }) {
  const [old, own] = [before.data, data].map(({ buffer, length }) => new Int32Array(buffer, 0, length / 4));
  let [first, last] = [0, own.length - 1];
  while (first < last && own[first] === old[first]) first++;
  while (last > first && own[last] === old[last]) last--;
  return [Math.floor(first / width), Math.floor(last / width) + 1];
}

/** @type {(frames: AsyncIterable<Picture & {duration?: number}>, plays: number) => Promise<Blob>} All of one size. */
export async function animatedPngOf(frames, plays) {
  /** @type {BlobPart[]} */
  const chunks = [];
  /** @type {Picture | undefined} */
  let before;
  for await (const frame of frames) {
    const [top, bottom] = before ? changedRows(before, frame) : [0, frame.height];
    const rows = {
      ...frame,
      height: bottom - top,
      data: frame.data.subarray(4 * frame.width * top, 4 * frame.width * bottom),
    };
    const [number, delay] = [Math.max(chunks.length - 1, 0), Math.min(Math.round(frame.duration ?? 0), 0xffff)];
    const control = [number, frame.width, rows.height, 0, top, delay * 0x10000 + 1000].flatMap(bigEndian);
    const data = await imageData(rows, true);
    chunks.push(
      chunk("fcTL", control, [0, 0]),
      before ? chunk("fdAT", bigEndian(number + 1), ...data) : chunk("IDAT", ...data),
    );
    before = frame;
  }
  return fileOf(/** @type {Picture} */ (before), [
    chunk("acTL", bigEndian(chunks.length / 2), bigEndian(plays)),
    ...chunks,
  ]);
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
