// One reading of a file: the pixels of any window, from just the parts that it needs.

import { codecOf, hasOpacity, openFile, partlyDamaged, tileFile } from "./codecs.js";
import { shownChannels } from "./common/depth.js";
import { damaged, FractalcError } from "./common/errors.js";
import { hasChecksum, LOSSLESS } from "./common/file.js";
import { clippedTo, grown, relativeTo, wholeOf } from "./common/grid.js";
import { restoreOpacity } from "./common/opacity.js";
import { cropped, enlargeChannels, newPixels, withChannels } from "./common/pixels.js";
import { stitched } from "./common/tiles.js";
import { frameCount } from "./common/version2.js";
import { Streams } from "./frames/streams.js";

/** @import { Viewing } from "./codecs.js" */
/** @import { File } from "./common/file.js" */
/** @import { Box } from "./common/grid.js" */
/** @import { Pixels } from "./common/pixels.js" */
/** @import { Contents } from "./common/version2.js" */

/** @typedef {{index: number, file: File, viewing: Viewing}} TileJob */
/** @typedef {(jobs: TileJob[]) => Promise<Pixels[]>} ShareOut Gets tiles from elsewhere: other workers, or a cache. */

/** @typedef {{black: number, white: number}} Range Of a deep picture's samples, to be shown in place of its own. */

export const MAX_PIXELS = 256_000_000;
const [GREY, FRAMES_AT_THE_LIMIT] = [128, 16];

/** @type {(job: TileJob) => Promise<Pixels>} */
export async function tilePixels({ file, viewing }) {
  return finished(await (await codecOf(file)).decode(file, viewing), file, viewing.zoom);
}

/** @type {(pixels: Pixels, file: File, zoom: number) => Promise<Pixels>} From what a codec gives to samples. */
async function finished(pixels, file, zoom) {
  if (file.opacity) restoreOpacity(pixels, file.opacity, zoom, wholeOf(file), file.width);
  if (!file.depth) return pixels;
  const { samplesOfKeys, samplesOfLevels } = await import("./deep/samples.js");
  return (file.codec === LOSSLESS ? samplesOfKeys : samplesOfLevels)(pixels, file.depth);
}

/** @type {(width: number, height: number, maxPixels: number) => void} */
export function checkSize(width, height, maxPixels) {
  if (width * height > maxPixels) {
    throw new FractalcError(`${width}x${height} is over the limit of ${maxPixels} pixels; raise it with maxPixels`);
  }
}

/** @type {(pixels: number, maxPixels: number) => void} Those of several frames. */
export function checkFrames(pixels, maxPixels) {
  if (pixels > FRAMES_AT_THE_LIMIT * maxPixels) {
    throw new FractalcError(
      `its frames have ${pixels} pixels in all, over ${FRAMES_AT_THE_LIMIT} times the limit for one; raise that with maxPixels`,
    );
  }
}

/** @param {Contents["groups"][0]} group */
const tilingOf = ({ grid, channels, depth }) => JSON.stringify([grid.tile(0), wholeOf(grid), channels, depth?.type]);

/** @param {Contents["groups"][0]} group */
const kindOf = ({ channels, depth }) => JSON.stringify([channels, depth && { ...depth, span: undefined }]);

/** With `partial`, it does without the parts that are damaged. */
export class Reader {
  /** @type {Box[]} The tiles that were filled in. */
  missing = [];
  /** @type {Pixels | undefined} The samples that `pixels` last showed. */
  latest;
  /** @type {Promise<Pixels | undefined> | undefined} */
  #preview;
  #streams = new Streams();
  /** Of the frame that is being read, in its group. */
  position = 0;

  /**
   * @param {Contents} contents
   * @param {{partial?: boolean, maxPixels: number, shareOut?: ShareOut, range?: Range}} options
   */
  constructor(contents, options) {
    this.contents = contents;
    this.group = contents.groups[0];
    this.options = options;
    this.frames = frameCount(contents);
  }

  /** @param {number} frame */
  seek(frame) {
    if (frame >= this.frames) {
      throw new FractalcError(`it has no frame ${frame}; they count from 0, and its last is ${this.frames - 1}`);
    }
    [this.missing, this.position] = [[], frame];
    for (const group of this.contents.groups) {
      this.group = group;
      if (this.position < group.durations.length) return;
      this.position -= group.durations.length;
    }
  }

  /** In 8 bits. An animation's groups store only the channels that they need, but are all shown alike. */
  get channels() {
    const alike = this.contents.isAnimation && !this.group.depth ? this.contents.groups : [this.group];
    const counts = alike.map(({ channels, depth }) => (depth ? shownChannels(depth) : channels));
    return (counts.some((count) => count >= 3) ? 3 : 1) + Number(counts.some((count) => count % 2 === 0));
  }

  /** Whether its maps can enlarge it. */
  get hasZoom() {
    return !this.group.depth && this.frames === 1;
  }

  checkWhole() {
    const { unchecked, preview } = this.contents;
    if (preview) this.#unlessLost(preview.part.read());
    this.#unlessLost(!unchecked || hasChecksum(unchecked) || undefined);
  }

  metadata() {
    /** @type {Map<string, Uint8Array>} */
    const entries = new Map();
    for (const [tag, part] of this.contents.metadata) {
      const entry = this.#unlessLost(part.read());
      if (entry) entries.set(tag, entry);
    }
    return entries;
  }

  preview() {
    this.#preview ??= this.#decodedPreview();
    return this.#preview;
  }

  async #decodedPreview() {
    const [{ preview }, { maxPixels }] = [this.contents, this.options];
    const bytes = preview && this.#unlessLost(preview.part.read());
    if (!preview || !bytes) return undefined;
    const reader = new Reader(await openFile(bytes), { maxPixels });
    const { grid } = reader.group;
    const isAsStated = grid.width === preview.width && grid.height === preview.height;
    if (reader.contents.preview || !isAsStated || kindOf(reader.group) !== kindOf(this.group)) {
      throw damaged("its preview does not fit the picture");
    }
    checkSize(grid.width, grid.height, maxPixels);
    return reader.samples(wholeOf(grid), { zoom: 1 });
  }

  /** @param {number} index */
  tileFile(index) {
    return this.#unlessLost(tileFile(this.group, index));
  }

  /** @type {(window: Box, viewing: Viewing) => Promise<Pixels>} */
  async pixels(window, viewing) {
    this.latest = await this.samples(window, viewing);
    return this.shown(this.latest);
  }

  /** @param {Pixels} samples In 8 bits. */
  async shown(samples) {
    const { depth } = this.group;
    return depth
      ? (await import("./deep/samples.js")).shown(samples, { ...depth, ...this.options.range })
      : withChannels(samples, this.channels);
  }

  /** @type {(window: Box, viewing: Viewing) => Promise<Pixels>} At `viewing.zoom` times the stored size. */
  async samples(window, viewing) {
    const [{ grid, grain, depth }, { zoom }] = [this.group, viewing];
    const hasGrain = grain && !depth && zoom === 1 && viewing.iterations === undefined && !viewing.halvings;
    const opacity = hasOpacity(this.group) ? this.group.opacity : undefined;
    const around = clippedTo(grown(window, hasGrain || (opacity?.length && zoom > 1) ? 1 : 0), wholeOf(grid));
    const pixels = await stitched(grid, around, await this.#tileSource(around, viewing), zoom);
    if (opacity) {
      checkSize(opacity.length ? grid.width : 1, around.y + around.height, this.options.maxPixels);
      restoreOpacity(pixels, opacity, zoom, around, grid.width);
    }
    const stream = hasGrain && this.#unlessLost(grain.read());
    if (stream) (await import("./common/grain.js")).addGrain(pixels, stream, around, grid);
    return cropped(pixels, relativeTo(window, around, zoom));
  }

  /** @type {(window: Box, viewing: Viewing) => Promise<(index: number) => Promise<Pixels>>} */
  async #tileSource(window, viewing) {
    if (this.frames > 1) return (index) => this.#tileOfFrame(index);
    /** @type {Map<number, TileJob>} */
    const jobs = new Map();
    for (const index of this.group.grid.rowsTouching(window).flat()) {
      const file = this.tileFile(index);
      if (file) jobs.set(index, { index, file, viewing });
    }
    if (!jobs.size && !(await this.preview())) throw damaged("nothing is left of the pixels that are asked for");
    const shared = this.group.grid.tileCount > 1 ? await this.options.shareOut?.([...jobs.values()]) : undefined;
    const ready = new Map([...jobs.keys()].map((index, at) => [index, shared?.[at]]));
    return async (index) => {
      const job = jobs.get(index);
      return ready.get(index) ?? (job ? tilePixels(job) : this.#standIn(this.group.grid.tile(index), viewing.zoom));
    };
  }

  /** @param {number} index A tile that is lost stays as the last sound group of its size and kind left it. */
  async #tileOfFrame(index) {
    const [{ groups }, tile] = [this.contents, this.group.grid.tile(index)];
    for (let number = groups.indexOf(this.group); number >= 0; number--) {
      const group = groups[number];
      if (tilingOf(group) !== tilingOf(this.group)) break;
      const position = group === this.group ? this.position : group.durations.length - 1;
      checkFrames((position + 1) * tile.width * tile.height, this.options.maxPixels);
      const found = this.#unlessLost(await this.#streams.tileAt(group, index, position));
      if (found && group !== this.group) this.missing.push(tile);
      if (found) return finished(found.pixels, found.file, 1);
    }
    return this.#standIn(tile, 1);
  }

  /** @type {(tile: Box, zoom: number) => Promise<Pixels>} */
  async #standIn(tile, zoom) {
    this.missing.push(tile);
    const [preview, { grid, channels, depth }] = [await this.preview(), this.group];
    if (depth) return (await import("./deep/samples.js")).standIn(preview, this.group, depth, tile);
    if (preview) {
      const { windowOfStretched } = await import("./common/interpolation.js");
      return enlargeChannels(windowOfStretched(preview, grid.width, grid.height, tile), zoom);
    }
    const pixels = newPixels(tile.width * zoom, tile.height * zoom, channels);
    return { ...pixels, data: pixels.data.map((_, at) => (channels % 2 || (at + 1) % channels ? GREY : 255)) };
  }

  /** @type {<T>(found: T | undefined) => T | undefined} */
  #unlessLost(found) {
    if (found === undefined && !this.options.partial) throw partlyDamaged("wrong checksum");
    return found;
  }
}
