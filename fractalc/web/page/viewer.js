// The viewer page. Names and anything else from a file reach it only as text.

import { readFile } from "../common/file.js";
import { orientationOf } from "../common/orientation.js";
import { codecOf, decode } from "../decode.js";
import { blockAt, describeBlock, drawBlocks } from "./overlay.js";
import { pngOf } from "./png.js";
import { Stage } from "./stage.js";
import { upright, uprightBox } from "./upright.js";

/** @typedef {{name: string, bytes: Uint8Array}} Named */

const CODEC_NAMES = ["fractal", "vq", "codebook", "ifs", "hybrid", "lossless"];
const [CODEBOOK, MILLISECONDS_A_ROUND] = [2, 700];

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
/** @type {{file: Named, outline?: import("../common/tiles.js").Outline, picture?: import("./png.js").Picture} | undefined} */
let shown;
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
  part("zoom").textContent = shown?.picture ? `${Math.round(100 * zoom)}%` : "";
  const blocks = input("blocks").checked ? (shown?.outline?.blocks ?? []) : [];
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

/** @param {number} [iterations] */
async function paint(iterations) {
  const [request, own] = [++latestRequest, shown];
  if (!own) return;
  const decoded = upright(await decode(own.file.bytes, { iterations, codebook }));
  const png = await pngOf(decoded, false);
  if (request !== latestRequest) return;
  own.picture = decoded;
  stage.hold(decoded.width, decoded.height);
  await setSource(picture, png);
}

/** @param {number} index */
async function showFile(index) {
  const { name, bytes } = files[index];
  const own = /** @type {NonNullable<typeof shown>} */ ({ file: files[index] });
  [shown, pointed, list.selectedIndex, document.title] = [own, undefined, index, name];
  part("blocks-tool").hidden = part("rounds-tool").hidden = true;
  part("facts").textContent = "";
  say(`Decoding ${name}…`);
  await new Promise((resolve) => setTimeout(resolve, 20)); // so that the message shows first
  try {
    await paint();
    const file = readFile(bytes);
    own.outline = await uprightOutline(file);
    if (shown !== own) return;
    const rate = ((8 * bytes.length) / (file.width * file.height)).toFixed(3);
    const metadata = [...file.metadata.keys()].map((tag) => ` · ${tag.trim()}`).join("");
    part("facts").textContent =
      `${name} · ${file.width}×${file.height} · ${CODEC_NAMES[file.codec]} · ${bytes.length.toLocaleString("en")} bytes · ${rate} bpp${metadata}`;
    part("blocks-tool").hidden = !own.outline;
    part("rounds-tool").hidden = !own.outline?.iterations;
    input("rounds").max = String(own.outline?.iterations ?? 0);
    input("rounds").value = part("round").textContent = input("rounds").max;
    say("");
  } catch (error) {
    if (shown === own) say(`${name}: ${error instanceof Error ? error.message : error}`);
  }
  offerWipe();
  redraw();
}

/** @param {import("../common/file.js").File} file */
async function uprightOutline(file) {
  const outline = await (await codecOf(file)).outline?.(file);
  const stored = { width: file.width, height: file.height, orientation: await orientationOf(file) };
  for (const block of outline?.blocks ?? []) {
    Object.assign(block, uprightBox(stored, block), { domain: block.domain && uprightBox(stored, block.domain) });
  }
  return outline;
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
  if (!shown?.picture) return;
  const link = document.createElement("a");
  link.download = `${shown.file.name.replace(/\.frc$/i, "")}.png`;
  link.href = URL.createObjectURL(await pngOf(shown.picture, true));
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
input("blocks").onchange = input("wipe").oninput = redraw;
input("rounds").oninput = () => showRound(input("rounds").valueAsNumber);
part("play").onclick = play;
part("save").onclick = save;
part("stage").addEventListener("pointermove", (event) => {
  const before = pointed;
  pointed = input("blocks").checked ? blockAt(shown?.outline?.blocks ?? [], stage.pixelAt(event)) : undefined;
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
