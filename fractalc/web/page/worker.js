// Turns .frc files into PNG files, or decodes one tile of a file, off the page's own thread.
// Each job comes with a port for its answer.

import { codecOf, decodeWith } from "../decode.js";
import { pngOf } from "./png.js";
import { upright } from "./upright.js";

/** @import { ShareOut } from "../decode.js" */
/** @typedef {{codec: number, channels: number, tile: import("../common/tiles.js").Tile}} TileJob */

/** @type {(bytes: ArrayBuffer, shareOut?: ShareOut) => Promise<Blob>} */
export const shownAsPng = async (bytes, shareOut) => pngOf(upright(await decodeWith(bytes, {}, shareOut)), false);

/** @param {TileJob} job */
const pixelsOf = async (job) => (await codecOf(job)).tilePixels?.(job, job.tile, { zoom: 1 });

/** @type {(port: MessagePort) => ShareOut} The page knows all the workers, so it hands the tiles out. */
const throughPage =
  (port) =>
  ({ codec, channels }, tiles) =>
    new Promise((resolve) => {
      port.onmessage = ({ data }) => resolve(data);
      // A view would take the whole file along.
      const jobs = tiles.map((tile) => ({ codec, channels, tile: { ...tile, bytes: tile.bytes.slice() } }));
      port.postMessage({ jobs });
    });

if (typeof document === "undefined") {
  addEventListener("message", ({ data, ports: [port] }) => {
    (data instanceof ArrayBuffer ? shownAsPng(data, throughPage(port)) : pixelsOf(data)).then(
      (result) => port.postMessage({ result }),
      (error) => port.postMessage({ error: error.message }),
    );
  });
}
