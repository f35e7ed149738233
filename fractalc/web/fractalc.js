// The one public module. In a page, importing it also makes <img src="a.frc"> work.

export { decode, decodeFrames } from "./decode.js";

if (typeof document !== "undefined") {
  import("./page/images.js").then(({ showImagesIn }) => showImagesIn(document));
}
