// The viewer page. Names and anything else from a file reach it only as text.

import { codecOf, openFile, tileFile } from "../codecs.js";
import { readFile } from "../common/file.js";
import { wholeOf } from "../common/grid.js";
import { orientationOf } from "../common/orientation.js";
import { placed } from "../common/tiles.js";
import { previewScale } from "../common/version2.js";
import { decodeFrom, decodeWith } from "../decode.js";
import { checkSize, MAX_PIXELS, Reader } from "../reader.js";
import { Details } from "./details.js";
import { blockAt, describeBlock, drawBlocks } from "./overlay.js";
import { Player } from "./player.js";
import { pngOf } from "./png.js";
import { Stage } from "./stage.js";
import { upright, uprightBox } from "./upright.js";

/** @import { Contents } from "../common/version2.js" */
/** @typedef {{name: string, bytes: Uint8Array}} Named */

/**
 * @typedef {object} Shown
 * @property {Named} file
 * @property {Contents} contents
 * @property {Reader} reader At the frame that is shown.
 * @property {{width: number, height: number, orientation: number}} stored
 * @property {import("./overlay.js").Outlined[]} [blocks] Found when they are first asked for.
 * @property {number} [iterations]
 * @property {import("../reader.js").Range} [range]
 */

const CODEC_NAMES = ["fractal", "vq", "codebook", "ifs", "hybrid", "lossless"];
const [CODEBOOK, MILLISECONDS_A_ROUND] = [2, 700];
const MOST_PIXELS_AT_ONCE = 4 << 20;
const BLANK = { width: 1, height: 1, data: new Uint8ClampedArray(4) };

/** @type {<T extends HTMLElement>(id: string, kind: new () => T) => T} */
function element(id, kind) {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`the page lacks #${id}`);
  return found;
}
/** @param {string} id */
const part = (id) => element(id, HTMLElement);
/** @param {string} id */
const input = (id) => element(id, HTMLInputElement);
const [picture, original] = [element("picture", HTMLImageElement), element("original", HTMLImageElement)];
const list = element("files", HTMLSelectElement);

/** @type {Named[]} */
const files = [];
/** @type {Uint8Array | undefined} */
let codebook;
/** @type {Shown | undefined} */
let shown;
/** @type {Details | undefined} */
let details;
/** @type {Player | undefined} */
let player;
/** @type {import("./overlay.js").Outlined | undefined} */
let pointed;
let latestRequest = 0;

const stage = new Stage(part("stage"), redraw);

function redraw() {
  const { x, y, zoom, width, height } = stage;
  Object.assign(part("sheet").style, {
    left: `${x}px`,
    top: `${y}px`,
    width: `${width * zoom}px`,
    height: `${height * zoom}px`,
  });
  part("sheet").classList.toggle("close", zoom > 1);
  part("under").style.clipPath = `inset(0 ${100 - input("wipe").valueAsNumber}% 0 0)`;
  part("divider").style.left = `${input("wipe").valueAsNumber}%`;
  part("divider").hidden = part("under").hidden || input("wipe").valueAsNumber % 100 === 0;
  part("zoom").textContent = shown ? `${Math.round(100 * zoom)}%` : "";
  details?.update();
  const blocks = input("blocks").checked ? (shown?.blocks ?? []) : [];
  drawBlocks(element("overlay", HTMLCanvasElement), stage, blocks, pointed);
  part("pointed").textContent = blocks.length && pointed ? describeBlock(pointed) : "";
}

/** @param {string} text Shown in place of the picture; an empty one shows the picture. */
function say(text) {
  part("message").textContent = text;
  part("message").hidden = !text;
  part("sheet").hidden = element("save", HTMLButtonElement).disabled = Boolean(text);
}

/** @type {(image: HTMLImageElement, blob: Blob) => Promise<void>} */
function setSource(image, blob) {
  URL.revokeObjectURL(image.src);
  image.src = URL.createObjectURL(blob);
  return image.decode().catch(() => {}); // it fails if another source takes its place
}

/** @param {number} [iterations] A large picture gets only its preview, and `details` decodes what comes into view. */
async function paint(iterations) {
  const [request, own] = [++latestRequest, shown];
  if (!own) return;
  const [{ bytes }, { grid }, scale] = [own.file, own.contents.groups[0], previewScale(own.contents)];
  const isLarge = grid.width * grid.height > MOST_PIXELS_AT_ONCE && grid.tileCount > 1 && own.reader.frames === 1;
  const decoded = isLarge
    ? scale
      ? await decodeWith(bytes, { scale }, undefined, own.range)
      : BLANK
    : await decodeWith(bytes, { iterations, codebook }, undefined, own.range);
  const png = await pngOf(upright(decoded), false);
  if (request !== latestRequest) return;
  own.iterations = iterations;
  details?.close();
  details = undefined;
  const { width, height } = uprightBox(own.stored, wholeOf(grid));
  stage.hold(width, height);
  picture.classList.toggle("preview", isLarge);
  await setSource(picture, png);
  if (!isLarge || request !== latestRequest) return;
  const file = { bytes, grid, orientation: own.stored.orientation, previewScale: scale, iterations, range: own.range };
  details = new Details(part("details"), stage, file, (error) => complain(own.file, error));
  details.update();
}

/** @type {(own: Shown, frame: number) => Promise<number | undefined>} Gives its duration. */
async function paintFrame(own, frame) {
  const { reader } = own;
  reader.seek(frame);
  own.range = reader.options.range = await rangeUsed(reader);
  const decoded = await decodeFrom(reader, {});
  const turned = upright(decoded);
  // The frame before stays until this one can take its place at once.
  const [address, loading] = [URL.createObjectURL(await pngOf(turned, false)), new Image()];
  loading.src = address;
  await loading.decode();
  if (shown === own) {
    stage.hold(turned.width, turned.height);
    URL.revokeObjectURL(picture.src);
    picture.src = address;
    tellFacts(own);
    offerWipe();
  }
  return decoded.duration;
}

/** @type {(file: Named, error: unknown) => void} */
const complain = ({ name }, error) => say(`${name}: ${error instanceof Error ? error.message : error}`);

/** @param {number} index */
async function showFile(index) {
  const [file, request] = [files[index], ++latestRequest];
  details?.close();
  player?.close();
  [shown, details, pointed, list.selectedIndex, document.title] = [undefined, undefined, undefined, index, file.name];
  part("blocks-tool").hidden = part("rounds-tool").hidden = true;
  part("facts").textContent = "";
  say(`Decoding ${file.name}…`);
  await new Promise((resolve) => setTimeout(resolve, 20)); // so that the message shows first
  try {
    const own = await opened(file);
    if (request !== latestRequest) return;
    shown = own;
    await paint();
    await offerTools(own);
    if (shown === own) say("");
  } catch (error) {
    if (list.selectedIndex === index) complain(file, error);
  }
  offerWipe();
  await findBlocks();
}

/** @type {(file: Named) => Promise<Shown>} */
async function opened(file) {
  const reader = new Reader(await openFile(file.bytes), { maxPixels: MAX_PIXELS });
  reader.checkWhole();
  const { width, height } = reader.group.grid;
  return {
    file,
    contents: reader.contents,
    reader,
    range: await rangeUsed(reader),
    stored: { width, height, orientation: await orientationOf(reader.metadata()) },
  };
}

/** @param {Reader} reader A deep grey picture, such as a scan, may use very little of what its type can hold. */
async function rangeUsed(reader) {
  const { depth, grid } = reader.group;
  if (!depth || depth.colourCount > 1 || depth.hdr || depth.isPremultiplied) return undefined;
  checkSize(grid.width, grid.height, reader.contents.preview ? Infinity : MAX_PIXELS);
  const { data, channels } = (await reader.preview()) ?? (await reader.samples(wholeOf(grid), { zoom: 1 }));
  let [black, white] = [Infinity, -Infinity];
  for (let at = 0; at < data.length; at += channels) {
    if (Number.isFinite(data[at])) [black, white] = [Math.min(black, data[at]), Math.max(white, data[at])];
  }
  return black < white ? { black, white } : undefined;
}

/** @param {Shown} own */
async function offerTools(own) {
  const [{ file, contents, reader }, group] = [own, own.contents.groups[0]];
  const codec = reader.frames === 1 ? await codecOf(group) : undefined;
  const rounds = (await codec?.iterationsOf?.(soundTile(group, group.tiles.length >> 1))) ?? 0;
  if (shown !== own) return;
  tellFacts(own);
  part("blocks-tool").hidden = !codec?.outline;
  part("rounds-tool").hidden = !rounds;
  input("rounds").max = String(rounds);
  input("rounds").value = part("round").textContent = input("rounds").max;
  if (reader.frames === 1) return;
  const controls = { tool: part("frames-tool"), toggle: part("run"), slider: input("frames"), label: part("frame") };
  player = new Player(
    controls,
    reader.frames,
    (frame) => paintFrame(own, frame),
    (error) => complain(file, error),
  );
  if (contents.isAnimation && !matchMedia("(prefers-reduced-motion)").matches) player.toggle();
}

/** @param {Shown} own */
function tellFacts({ file, contents, reader: { group }, range }) {
  const pixels = contents.groups.reduce(
    (sum, { grid, durations }) => sum + grid.width * grid.height * durations.length,
    0,
  );
  part("facts").textContent = [
    file.name,
    `${group.grid.width}×${group.grid.height}`,
    CODEC_NAMES[group.codec],
    `${file.bytes.length.toLocaleString("en")} bytes`,
    `${((8 * file.bytes.length) / pixels).toFixed(3)} bpp`,
    ...depthFacts(group, range),
    ...[...contents.metadata.keys()].map((tag) => tag.trim()),
  ].join(" · ");
}

/** @type {(group: Contents["groups"][0], range: Shown["range"]) => string[]} */
function depthFacts({ depth }, range) {
  const ends = range && [range.black, range.white].map((end) => Number(end.toPrecision(6)));
  return depth
    ? [depth.type, ...(depth.hdr ? ["HDR, tone-mapped"] : []), ...(ends ? [`shown from ${ends.join(" to ")}`] : [])]
    : [];
}

/** @type {(group: Contents["groups"][0], index: number) => import("../common/file.js").File} `opened` has checked it. */
const soundTile = (group, index) => /** @type {import("../common/file.js").File} */ (tileFile(group, index));

async function findBlocks() {
  const own = shown;
  if (own && !own.blocks && input("blocks").checked && !part("blocks-tool").hidden) {
    const [group, blocks] = [own.contents.groups[0], /** @type {NonNullable<Shown["blocks"]>} */ ([])];
    own.blocks = blocks;
    for (let index = 0; index < group.tiles.length && shown === own; index++) {
      /** @param {import("../common/grid.js").Box} box */
      const onPicture = (box) => uprightBox(own.stored, placed(box, group.grid.tile(index)));
      for (const block of (await (await codecOf(group)).outline?.(soundTile(group, index))) ?? []) {
        blocks.push({ ...onPicture(block), kind: block.kind, domain: block.domain && onPicture(block.domain) });
      }
      redraw();
      await new Promise((resolve) => setTimeout(resolve));
    }
  }
  redraw();
}

/** Only an original of the picture's shape can be compared with it. */
function offerWipe() {
  const { naturalWidth, naturalHeight } = original;
  const fits = naturalWidth > 0 && Math.abs((naturalWidth * stage.height) / (naturalHeight * stage.width) - 1) < 0.01;
  part("wipe-tool").hidden = part("under").hidden = !fits;
}

/** @param {number} round */
function showRound(round) {
  input("rounds").value = part("round").textContent = String(round);
  return paint(round < Number(input("rounds").max) ? round : undefined);
}

async function play() {
  const [own, button] = [shown, element("play", HTMLButtonElement)];
  button.disabled = true;
  for (let round = 0; round <= Number(input("rounds").max) && shown === own; round++) {
    await Promise.all([showRound(round), new Promise((resolve) => setTimeout(resolve, MILLISECONDS_A_ROUND))]);
  }
  button.disabled = false;
}

async function save() {
  if (!shown) return;
  const [{ name, bytes }, { iterations, range }] = [shown.file, shown];
  const frame = shown.reader.frames > 1 ? player?.frame : undefined;
  const link = document.createElement("a");
  link.download = `${name.replace(/\.frc$/i, "")}${frame === undefined ? "" : `-${frame}`}.png`;
  link.href = URL.createObjectURL(
    await pngOf(upright(await decodeWith(bytes, { iterations, codebook, frame }, undefined, range)), true),
  );
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** @param {Uint8Array} bytes */
function isCodebook(bytes) {
  try {
    return readFile(bytes).codec === CODEBOOK;
  } catch {
    return false; // showing it will say what is wrong
  }
}

/** @param {File[]} given An image among them is the original, and a shared codebook serves the others. */
async function open(given) {
  const first = files.length;
  for (const file of given) {
    const bytes = new Uint8Array(await file.arrayBuffer());
    if (file.type.startsWith("image/") && !/\.frc$/i.test(file.name)) await setSource(original, file);
    else if (isCodebook(bytes)) codebook = bytes;
    else list.add(new Option(file.name, String(files.push({ name: file.name, bytes }) - 1)));
  }
  list.hidden = files.length < 2;
  if (files.length) await showFile(files.length > first ? first : list.selectedIndex);
}

part("open").onclick = () => input("chooser").click();
input("chooser").onchange = () => open([...(input("chooser").files ?? [])]);
list.onchange = () => showFile(list.selectedIndex);
part("fit").onclick = () => stage.fit();
part("actual").onclick = () => stage.zoomBy(1 / stage.zoom);
input("blocks").onchange = findBlocks;
input("wipe").oninput = redraw;
input("rounds").oninput = () => showRound(input("rounds").valueAsNumber);
part("play").onclick = play;
part("run").onclick = () => player?.toggle();
part("previous").onclick = () => player?.step(-1);
part("next").onclick = () => player?.step(1);
input("frames").oninput = () => player?.stopAt(input("frames").valueAsNumber);
part("save").onclick = save;
part("stage").addEventListener("pointermove", (event) => {
  const before = pointed;
  pointed = input("blocks").checked ? blockAt(shown?.blocks ?? [], stage.pixelAt(event)) : undefined;
  if (pointed !== before) redraw();
});
for (const name of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
  document.addEventListener(name, (event) => {
    event.preventDefault();
    part("stage").classList.toggle("dropping", name === "dragover");
    if (name === "drop") open([...(event.dataTransfer?.files ?? [])]);
  });
}

/** @type {{name: string, type: string, base64: string}[]} What "fractalc view" put in the page. */
const embedded = JSON.parse(document.getElementById("embedded")?.textContent ?? "[]");
open(
  embedded.map(
    ({ name, type, base64 }) =>
      new File([Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0))], name, { type }),
  ),
);
