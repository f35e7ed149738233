// Makes <img src="a.frc"> work, for images that are there now and for those that come or change later.
// It steps in when the browser fails on a .frc file. So it is the browser that decides when to load an image, and which
// file of a `srcset` or <picture>.

import { imagesFrom } from "./arrival.js";

const FRC = /^[^?#]*\.frc([?#]|$)/i;
const CANDIDATE = /([^\s,]\S*?)(,+(?=\s|$)|\s[^,]*|$)/g; // of a srcset: its address, and what follows that

/** @type {WeakMap<HTMLImageElement, string>} The address that each image is waiting for. */
const waiting = new WeakMap();
/** @type {WeakMap<HTMLImageElement, string>} The object URL that each was last given. */
const given = new WeakMap();
/** @type {WeakSet<EventTarget>} The images that show a picture which is still to be sharpened. */
const unfinished = new WeakSet();

/** @param {Document} root */
export function showImagesIn(root) {
  root.addEventListener(
    "error",
    (event) => {
      const image = event.target;
      if (!(event.isTrusted && image instanceof HTMLImageElement)) return;
      if (FRC.test(addressOf(image))) {
        event.stopPropagation(); // the page hears of it only if the file cannot be decoded here either
        show(image);
      } else if (addressOf(image) === given.get(image)) {
        complain(image.dataset.frc, "it is decoded, but may not be shown; allow blob: in the page's img-src policy");
      }
    },
    { capture: true },
  );
  root.addEventListener(
    "load",
    (event) => {
      const image = event.target;
      const isOurs = image instanceof HTMLImageElement && addressOf(image) === given.get(image);
      if (isOurs && unfinished.has(image)) event.stopPropagation(); // the page hears once, of the whole picture
    },
    { capture: true },
  );
  // These may have failed before this script ran, or before they were part of the page.
  /** @param {Node} node */
  const showFailed = (node) => {
    const images = node instanceof Element ? [node, ...node.querySelectorAll("img")] : [];
    for (const image of images) {
      if (image instanceof HTMLImageElement && image.complete && FRC.test(addressOf(image))) show(image);
    }
  };
  new MutationObserver((changes) => {
    for (const { addedNodes } of changes) addedNodes.forEach(showFailed);
  }).observe(root, { childList: true, subtree: true });
  showFailed(root.documentElement);
}

/** @param {HTMLImageElement} image */
const addressOf = (image) => image.currentSrc || image.src;

/** @param {HTMLImageElement} image */
async function show(image) {
  const address = addressOf(image);
  if (waiting.get(image) === address) return;
  waiting.set(image, address);
  let current = address;
  try {
    for await (const { image: blob, isWhole } of imagesFrom(await fetched(image, address))) {
      if (!image.complete || addressOf(image) !== current) break; // the page has asked for another
      current = substitute(image, current, blob);
      unfinished[isWhole ? "delete" : "add"](image);
      image.dataset.frc = address;
      if (!isWhole) await image.decode().catch(() => {}); // until then it has its old address
    }
  } catch (error) {
    complain(address, error instanceof Error ? error.message : String(error));
    if (addressOf(image) === current) image.dispatchEvent(new Event("error"));
  } finally {
    if (waiting.get(image) === address) waiting.delete(image);
  }
}

/** @type {(address: string | undefined, message: string) => void} */
const complain = (address, message) => console.error(`fractalc: ${address}: ${message}`);

/** @type {(image: HTMLImageElement, address: string) => Promise<Response>} As the browser would for this image. */
async function fetched(image, address) {
  const credentials = image.crossOrigin === "use-credentials" ? "include" : "same-origin";
  const referrerPolicy = /** @type {ReferrerPolicy} */ (image.referrerPolicy);
  const response = await fetch(address, { credentials, referrerPolicy }).catch(() => {
    // A script is not told why a request failed.
    const headers = `Access-Control-Allow-Origin${credentials === "include" ? " and Access-Control-Allow-Credentials" : ""}`;
    const cors = new URL(address).origin === location.origin ? "" : `its server must allow CORS, with ${headers}, and `;
    throw new Error(`it cannot be fetched; ${cors}any connect-src policy of the page must allow it`);
  });
  if (!response.ok) throw new Error(`status ${response.status}`);
  return response;
}

/**
 * The other .frc files that the image names are dropped. A browser that turned to one as the window changed would
 * fail on it without a word.
 * @type {(image: HTMLImageElement, address: string, blob: Blob) => string} Its new address.
 */
function substitute(image, address, blob) {
  const picture = image.parentElement instanceof HTMLPictureElement ? image.parentElement : undefined;
  const owners = [...(picture?.querySelectorAll("source") ?? []), image];
  const decoded = URL.createObjectURL(blob);
  /** @type {(whole: string, own: string, rest: string) => string} */
  const substituted = (whole, own, rest) => {
    if (new URL(own, image.baseURI).href === address) return decoded + rest;
    return FRC.test(own) ? "" : whole;
  };
  for (const owner of owners) if (owner.srcset) owner.srcset = owner.srcset.replace(CANDIDATE, substituted);
  if (FRC.test(image.src) || image.src === address) image.src = decoded;
  URL.revokeObjectURL(given.get(image) ?? "");
  given.set(image, decoded);
  return decoded;
}
