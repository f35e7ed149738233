// Turns .frc files into images that a browser knows, on a few workers, which start as they are needed and share a file's tiles.

const MOST_WORKERS = 4;

/** @type {{worker: Worker, failed: Promise<never>, busy: number}[]} */
const workers = [];

class NoWorkerError extends Error {}

/** @import { TileJob } from "../reader.js" */
/** @import { FileJob } from "./worker.js" */
/** @typedef {Map<number, Promise<import("../common/pixels.js").Pixels>>} Tiles Those of one file that are under way. */

/** @type {(job: FileJob, tiles: Tiles) => Promise<Blob>} A page may forbid workers, or have this script from another site. */
export async function imageFrom(job, tiles) {
  try {
    return await inWorker(job, tiles);
  } catch (error) {
    if (!(error instanceof NoWorkerError)) throw error;
    const [{ imageOf }, { tilePixels }] = [await import("./worker.js"), await import("../reader.js")];
    return imageOf(job, (jobs) => onceEach(jobs, tiles, tilePixels));
  }
}

/** @type {(jobs: TileJob[], tiles: Tiles, decode: (job: TileJob) => Promise<any>) => Promise<any[]>} */
function onceEach(jobs, tiles, decode) {
  for (const job of jobs) if (!tiles.has(job.index)) tiles.set(job.index, decode(job));
  return Promise.all(jobs.map((job) => tiles.get(job.index)));
}

function newWorker() {
  try {
    return new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
  } catch {
    throw new NoWorkerError(); // each policy, such as Trusted Types, has an error of its own
  }
}

function leastBusyWorker() {
  if (
    workers.every(({ busy }) => busy) &&
    workers.length < Math.min(MOST_WORKERS, navigator.hardwareConcurrency || 1)
  ) {
    const worker = newWorker();
    /** @type {Promise<never>} */
    const failed = new Promise((_, reject) => worker.addEventListener("error", () => reject(new NoWorkerError())));
    workers.push({ worker, failed, busy: 0 });
  }
  return workers.reduce((least, other) => (other.busy < least.busy ? other : least));
}

/** @type {(job: FileJob | TileJob, tiles?: Tiles) => Promise<any>} */
async function inWorker(job, tiles = new Map()) {
  const [chosen, { port1, port2 }] = [leastBusyWorker(), new MessageChannel()];
  /** @param {TileJob[]} jobs */
  const shareOut = (jobs) => {
    chosen.busy--; // it only waits, so it takes its share too
    return onceEach(jobs, tiles, inWorker).finally(() => chosen.busy++);
  };
  const answered = new Promise((resolve, reject) => {
    port1.onmessage = ({ data: { jobs, result, error } }) => {
      if (jobs) shareOut(jobs).then((decoded) => port1.postMessage(decoded), reject);
      else if (result) resolve(result);
      else reject(new Error(error));
    };
  });
  chosen.busy++;
  chosen.worker.postMessage(job, [port2]);
  try {
    return await Promise.race([answered, chosen.failed]);
  } finally {
    chosen.busy--;
    port1.close();
  }
}
