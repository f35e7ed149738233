"""What `make arm` runs: the golden files, and a round trip by each main method. It needs only the package."""

import hashlib
import json
import logging
import platform
import sys
from pathlib import Path

import numpy as np
from PIL import Image

import fractalc

GOLDEN = Path(__file__).with_name("golden")
PHOTOGRAPH = Path(__file__).parent.parent / "testimages/chelsea.png"


def golden_files_keep_their_pixels():
    for name, digests in json.loads((GOLDEN / "pixels.json").read_text()).items():
        for scale, digest in digests.items():
            pixels = fractalc.decode(GOLDEN / name, float(scale), enlarge="maps").tobytes()
            yield f"{name} at scale {scale}", hashlib.sha256(pixels).hexdigest() == digest
    for name, digest in json.loads((GOLDEN / "frames.json").read_text()).items():
        frames = (fractalc.decode_array(GOLDEN / name, frame=n) for n in range(fractalc.info(GOLDEN / name)["frames"]))
        yield f"all frames of {name}", hashlib.sha256(b"".join(map(np.ndarray.tobytes, frames))).hexdigest() == digest


def main_methods_give_the_picture_back():
    pixels = np.asarray(Image.open(PHOTOGRAPH))[100:228, 150:310]
    for method, most_error in {"fractal": 8, "hybrid": 8, "vq": 8, "lossless": 0}.items():
        data = fractalc.encode(pixels, method)
        error = np.sqrt(np.mean((np.asarray(fractalc.decode(data), float) - pixels) ** 2))
        yield f"{method}: {len(data)} bytes, RMS error {error:.2f}", error <= most_error and len(data) < pixels.size


def main():
    notices = []
    logging.getLogger("fractalc").setLevel(logging.INFO)
    logging.getLogger("fractalc").addFilter(lambda record: notices.append(record.getMessage()))
    verdicts = []
    for checks in (golden_files_keep_their_pixels, main_methods_give_the_picture_back):
        for name, has_passed in checks():
            print("ok    " if has_passed else "FAILED", name, flush=True)
            verdicts.append(has_passed)
    verdicts.append(not any("plain numba" in notice for notice in notices))
    print(*notices, f"{platform.machine()}: {sum(verdicts)} passed, {len(verdicts) - sum(verdicts)} failed", sep="\n")
    return not all(verdicts)


if __name__ == "__main__":
    sys.exit(main())
