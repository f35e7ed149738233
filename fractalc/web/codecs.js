// Every codec that a file can name, and the opening of a file of any version.

import { damaged, tooNew } from "./common/errors.js";
import { Fields } from "./common/fields.js";
import { bytesOf, LOSSLESS, readFile } from "./common/file.js";
import { Grid } from "./common/grid.js";
import { isVersion2, Part, readContents } from "./common/version2.js";

/** @import { File } from "./common/file.js" */
/** @import { Pixels } from "./common/pixels.js" */
/** @import { Contents, Group } from "./common/version2.js" */

/**
 * What a codec is asked for. `halvings` is how often the result will be halved.
 * @typedef {{zoom: number, halvings?: number, iterations?: number, codebook?: File}} Viewing
 */

/**
 * @typedef {object} Codec Each function but `split` takes one tile, as a picture of its own.
 * @property {(tile: File, viewing: Viewing) => Pixels | Promise<Pixels>} decode
 * @property {(file: File) => {grid: Grid, payloads: Uint8Array[]}} [split]
 * @property {(tiles: File[]) => AsyncGenerator<Pixels>} [frames] From one tile in each frame of a group.
 * @property {number} [LONGEST_TILE]
 * @property {(tile: File) => boolean} [isAdaptive]
 * @property {(tile: File) => Promise<number>} [iterationsOf]
 * @property {(tile: File) => Promise<import("./common/tiles.js").Outline>} [outline]
 */

/** @type {(() => Promise<Codec>)[]} By number. A page loads only those that it meets. */
const CODECS = [
  () => import("./blocks/decoder.js"),
  () => import("./vq.js"),
  () => import("./vq.js"),
  () => import("./ifs.js"),
  () => import("./hybrid/decoder.js"),
  () => import("./lossless/decoder.js"),
];

/** @param {{codec: number}} file */
export function codecOf(file) {
  if (file.codec >= CODECS.length) throw tooNew(`codec ${file.codec}`);
  return CODECS[file.codec]();
}

/** @type {(source: ArrayBuffer | ArrayBufferView, partial?: boolean) => Promise<Contents>} */
export async function openFile(source, partial = false) {
  const bytes = bytesOf(source);
  if (!isVersion2(bytes)) return contentsOf(readFile(bytes));
  const contents = readContents(bytes);
  for (const group of contents.groups) {
    const [{ width, height }, { LONGEST_TILE = 0 }] = [group.grid.tile(0), await codecOf(group)];
    if (Math.max(width, height) > LONGEST_TILE) throw damaged("its tiles do not suit its codec");
  }
  if (contents.length !== bytes.length && !partial) {
    throw partlyDamaged(bytes.length < contents.length ? "it is cut short" : "it has bytes after its end");
  }
  return contents;
}

/** @param {string} cause */
export const partlyDamaged = (cause) => damaged(cause, "decode what is left with the option partial");

/** @type {(file: File & {metadata: Map<string, Uint8Array>}) => Promise<Contents>} */
async function contentsOf(file) {
  const { codec, channels, payload, opacity } = file;
  const whole = { grid: new Grid(file.width, file.height), payloads: [payload] };
  const { grid, payloads } = (await codecOf(file)).split?.(file) ?? whole;
  const tiles = payloads.map((bytes) => new Part(bytes));
  return {
    groups: [{ codec, channels, grid, tiles, codedLength: payload.length, opacity, durations: [0] }],
    metadata: new Map([...file.metadata].map(([tag, entry]) => [tag, new Part(entry)])),
  };
}

/** @param {{codec: number, channels: number}} group An exact codec needs no help with alpha. */
export const hasOpacity = ({ codec, channels }) => channels % 2 === 0 && codec !== LOSSLESS;

/** @type {(group: Group, index: number) => File[] | undefined} A tile in each frame, as a picture of its own, if it is sound. */
export function tileFrames(group, index) {
  const [bytes, { width, height }] = [group.tiles[index].read(), group.grid.tile(index)];
  if (!bytes) return undefined;
  const { codec, channels, depth, durations } = group;
  const opacities = hasOpacity(group) && !group.opacity ? durations.length : 0;
  const sections = new Fields(bytes).sections(opacities + durations.length);
  for (let frame = 1; frame < opacities; frame++) {
    if (sections[frame].length === 2 && !sections[frame].some(Boolean)) sections[frame] = sections[frame - 1];
  }
  return sections.slice(opacities).map((payload, frame) => {
    return { codec, width, height, channels, payload, opacity: opacities ? sections[frame] : undefined, depth };
  });
}

/** @type {(group: Group, index: number) => File | undefined} In the first frame. */
export const tileFile = (group, index) => tileFrames(group, index)?.[0];
