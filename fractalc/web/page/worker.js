// Turns .frc files into images that a browser knows, or decodes one tile of a file, off the page's own thread.
// Each job comes with a port for its answer.

import { previewScale, readContents } from "../common/version2.js";
import { decodeFrames, decodeWith } from "../decode.js";
import { tilePixels } from "../reader.js";
import { animatedPngOf, pngOf, stretchedTo } from "./png.js";
import { upright, uprightBox } from "./upright.js";

/** @import { ShareOut } from "../reader.js" */
/** @typedef {{bytes: Uint8Array, stage: "preview" | "partial" | "whole" | "animation"}} FileJob */

/** @type {(job: FileJob, shareOut?: ShareOut) => Promise<Blob>} */
export async function imageOf({ bytes, stage }, shareOut) {
  if (stage === "animation") return animatedPngOf(uprightFrames(bytes), readContents(bytes).loop ?? 1);
  if (stage !== "preview")
    return pngOf(upright(await decodeWith(bytes, { partial: stage === "partial" }, shareOut)), false);
  const contents = readContents(bytes);
  const { width, height } = contents.groups[0].grid;
  const preview = await decodeWith(bytes, { partial: true, scale: previewScale(contents) }, shareOut);
  const shown = uprightBox({ width, height, orientation: preview.orientation }, { x: 0, y: 0, width, height });
  return stretchedTo(await pngOf(upright(preview), false), shown);
}

/** @param {Uint8Array} bytes */
async function* uprightFrames(bytes) {
  for await (const frame of decodeFrames(bytes)) yield { ...upright(frame), duration: frame.duration };
}

/** @type {(port: MessagePort) => ShareOut} The page knows all the workers, so it hands the tiles out. */
const throughPage = (port) => (jobs) =>
  new Promise((resolve) => {
    port.onmessage = ({ data }) => resolve(data);
    // A view would take the whole file along.
    const own = jobs.map(({ file, ...rest }) => ({
      ...rest,
      file: { ...file, payload: file.payload.slice(), opacity: file.opacity?.slice() },
    }));
    port.postMessage({ jobs: own });
  });

if (typeof document === "undefined") {
  addEventListener("message", ({ data, ports: [port] }) => {
    (data.stage ? imageOf(data, throughPage(port)) : tilePixels(data)).then(
      (result) => port.postMessage({ result }),
      (error) => port.postMessage({ error: error.message }),
    );
  });
}
