// Turns .frc files into PNG files, off the page's own thread. Each comes with a port for its answer.

import { decode } from "../decode.js";
import { pngOf } from "./png.js";
import { upright } from "./upright.js";

/** @param {ArrayBuffer} bytes */
export const shownAsPng = async (bytes) => pngOf(upright(await decode(bytes)), false);

if (typeof document === "undefined") {
  addEventListener("message", ({ data, ports: [port] }) => {
    shownAsPng(data).then(
      (png) => port.postMessage({ png }),
      (error) => port.postMessage({ error: error.message }),
    );
  });
}
