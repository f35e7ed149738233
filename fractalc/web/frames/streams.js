// The tiles of a sequence, each decoded up to some frame and ready to go on from there.

import { codecOf, tileFrames } from "../codecs.js";

/** @import { File } from "../common/file.js" */
/** @import { Pixels } from "../common/pixels.js" */
/** @import { Group } from "../common/version2.js" */
/** @typedef {{group: Group, files: File[], frames: AsyncGenerator<Pixels>, position: number, latest?: Pixels}} Stream */

/** @param {File[]} files */
async function* framesOf(files) {
  const codec = await codecOf(files[0]);
  if (files.length > 1 && codec.frames) yield* codec.frames(files);
  else yield await codec.decode(files[0], { zoom: 1 });
}

export class Streams {
  /** @type {Map<number, Stream>} By tile. */
  #streams = new Map();

  /** @type {(group: Group, index: number, position: number) => Promise<{pixels: Pixels, file: File} | undefined>} If sound. */
  async tileAt(group, index, position) {
    let stream = this.#streams.get(index);
    if (stream?.group !== group || stream.position > position) {
      const files = tileFrames(group, index);
      if (!files) return undefined;
      stream = { group, files, frames: framesOf(files), position: -1 };
    }
    this.#streams.delete(index); // until it is known not to have failed
    for (; stream.position < position; stream.position++) stream.latest = (await stream.frames.next()).value;
    this.#streams.set(index, stream);
    const latest = /** @type {Pixels} */ (stream.latest);
    return { pixels: { ...latest, data: latest.data.slice() }, file: stream.files[position] };
  }
}
