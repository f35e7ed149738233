// Turns .frc files into PNG files on a few workers, which start as they are needed and share a file's tiles.

const MOST_WORKERS = 4;

/** @type {{worker: Worker, failed: Promise<never>, busy: number}[]} */
const workers = [];

class NoWorkerError extends Error {}

/** @type {(bytes: ArrayBuffer) => Promise<Blob>} A page may forbid workers, or have this script from another site. */
export async function pngFrom(bytes) {
  try {
    return await inWorker(bytes);
  } catch (error) {
    if (!(error instanceof NoWorkerError)) throw error;
    return (await import("./worker.js")).shownAsPng(bytes);
  }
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

/** @type {(job: ArrayBuffer | import("./worker.js").TileJob) => Promise<any>} */
async function inWorker(job) {
  const [chosen, { port1, port2 }] = [leastBusyWorker(), new MessageChannel()];
  /** @param {import("./worker.js").TileJob[]} jobs */
  const shareOut = (jobs) => {
    chosen.busy--; // it only waits, so it takes its share too
    return Promise.all(jobs.map(inWorker)).finally(() => chosen.busy++);
  };
  const answered = new Promise((resolve, reject) => {
    port1.onmessage = ({ data: { jobs, result, error } }) => {
      if (jobs) shareOut(jobs).then((tiles) => port1.postMessage(tiles), reject);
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
