// Makes <img src="a.frc"> work, for images that are there now and for those that come or change later.

const MOST_WORKERS = 4;

/** @type {{worker: Worker, failed: Promise<never>, busy: number}[]} */
const workers = [];
/** @type {WeakMap<HTMLImageElement, string>} The address that each image is waiting for. */
const waiting = new WeakMap();
/** @type {WeakMap<HTMLImageElement, string>} The object URL that each was last given. */
const given = new WeakMap();

class NoWorkerError extends Error {}

/** @param {Document} root */
export function showImagesIn(root) {
  /** @param {Node} node */
  const showAll = (node) => {
    if (node instanceof HTMLImageElement) show(node);
    else if (node instanceof Element) node.querySelectorAll("img").forEach(show);
  };
  new MutationObserver((changes) => {
    for (const change of changes)
      (change.type === "attributes" ? [change.target] : [...change.addedNodes]).forEach(showAll);
  }).observe(root, { childList: true, subtree: true, attributeFilter: ["src"] });
  showAll(root.documentElement);
}

/** @param {HTMLImageElement} image */
async function show(image) {
  const address = image.src;
  if (!/^[^?#]*\.frc([?#]|$)/i.test(address) || waiting.get(image) === address) return;
  waiting.set(image, address);
  try {
    const response = await fetch(address);
    if (!response.ok) throw new Error(`status ${response.status}`);
    const png = await pngFrom(await response.arrayBuffer());
    if (image.src !== address) return;
    URL.revokeObjectURL(given.get(image) ?? "");
    image.dataset.frc = address;
    image.src = URL.createObjectURL(png);
    given.set(image, image.src);
  } catch (error) {
    console.error(`fractalc: ${address}: ${error instanceof Error ? error.message : error}`);
  } finally {
    if (waiting.get(image) === address) waiting.delete(image);
  }
}

/** @type {(bytes: ArrayBuffer) => Promise<Blob>} A page may forbid workers, or have this script from another site. */
async function pngFrom(bytes) {
  try {
    return await inWorker(bytes);
  } catch (error) {
    if (!(error instanceof NoWorkerError || error instanceof DOMException)) throw error;
    return (await import("./worker.js")).shownAsPng(bytes);
  }
}

function leastBusyWorker() {
  if (
    workers.every(({ busy }) => busy) &&
    workers.length < Math.min(MOST_WORKERS, navigator.hardwareConcurrency || 1)
  ) {
    const worker = new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
    /** @type {Promise<never>} */
    const failed = new Promise((_, reject) => worker.addEventListener("error", () => reject(new NoWorkerError())));
    workers.push({ worker, failed, busy: 0 });
  }
  return workers.reduce((least, other) => (other.busy < least.busy ? other : least));
}

/** @type {(bytes: ArrayBuffer) => Promise<Blob>} */
async function inWorker(bytes) {
  const [chosen, { port1, port2 }] = [leastBusyWorker(), new MessageChannel()];
  const answered = new Promise((resolve, reject) => {
    port1.onmessage = ({ data }) => (data.png ? resolve(data.png) : reject(new Error(data.error)));
  });
  chosen.busy++;
  chosen.worker.postMessage(bytes, [port2]);
  try {
    return await Promise.race([answered, chosen.failed]);
  } finally {
    chosen.busy--;
    port1.close();
  }
}
