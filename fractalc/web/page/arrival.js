// What can be shown of a file as it arrives: its preview, then ever more of its tiles, and then the whole.
// An animation shows its first frame until all have been decoded.

import { headEnd, isVersion2, readContents } from "../common/version2.js";
import { imageFrom } from "./workers.js";

const MOST_PARTIAL_PICTURES = 6; // each is as much work to show as the whole

/** A response's bytes so far. They go on arriving while the caller is busy. */
class Download {
  isDone = false;
  length = 0;
  #buffer = new Uint8Array(1 << 16);
  #wake = () => {};
  /** @type {Promise<void>} */
  #finished;

  /** @param {Response} response */
  constructor(response) {
    this.#finished = this.#fill(response).finally(() => {
      this.isDone = true;
      this.#wake();
    });
    this.#finished.catch(() => {}); // `all` reports it
  }

  /** @param {Response} response */
  async #fill(response) {
    const reader = response.body?.getReader();
    for (let piece = await reader?.read(); piece?.value; piece = await reader?.read()) {
      if (this.length + piece.value.length > this.#buffer.length) {
        const larger = new Uint8Array(2 * (this.length + piece.value.length));
        larger.set(this.bytes);
        this.#buffer = larger;
      }
      this.#buffer.set(piece.value, this.length);
      this.length += piece.value.length;
      this.#wake();
    }
  }

  get bytes() {
    return this.#buffer.subarray(0, this.length);
  }

  /** @param {number} length Says whether that many bytes came. */
  async reaches(length) {
    while (this.length < length && !this.isDone) {
      await new Promise((resolve) => {
        this.#wake = () => resolve(undefined);
      });
    }
    return this.length >= length;
  }

  async all() {
    await this.#finished;
    return this.bytes;
  }
}

/** @type {(response: Response) => AsyncGenerator<{image: Blob, isWhole: boolean}>} */
export async function* imagesFrom(response) {
  const [download, tiles] = [new Download(response), new Map()];
  const hasHead =
    (await download.reaches(16)) && isVersion2(download.bytes) && (await download.reaches(headEnd(download.bytes)));
  const contents = hasHead ? readContents(download.bytes) : undefined;
  if (contents?.preview) {
    const ends = contents.groups[0].tiles.map((tile) => tile.end);
    const shownWith = [contents.preview.part, ...contents.metadata.values()];
    if (await download.reaches(Math.max(...shownWith.map((part) => part.end)))) {
      yield { image: await imageFrom({ bytes: download.bytes.slice(), stage: "preview" }, tiles), isWhole: false };
    }
    const stride = Math.ceil(ends.length / MOST_PARTIAL_PICTURES);
    for (let next = stride; next < ends.length && (await download.reaches(ends[next - 1])); ) {
      if (download.length >= contents.length) break;
      next = ends.filter((end) => end <= download.length).length + stride;
      yield { image: await imageFrom({ bytes: download.bytes.slice(), stage: "partial" }, tiles), isWhole: false };
    }
  }
  const isAnimation =
    contents?.isAnimation && contents.groups.every(({ grid }) => isAlike(grid, contents.groups[0].grid));
  if (isAnimation && (await download.reaches(Math.max(...contents.groups[0].tiles.map((tile) => tile.end))))) {
    yield { image: await imageFrom({ bytes: download.bytes.slice(), stage: "partial" }, tiles), isWhole: false };
  }
  const stage = isAnimation ? "animation" : "whole";
  yield { image: await imageFrom({ bytes: (await download.all()).slice(), stage }, tiles), isWhole: true };
}

/** @type {(first: import("../common/tiles.js").Size, second: import("../common/tiles.js").Size) => boolean} */
const isAlike = (first, second) => first.width === second.width && first.height === second.height;
