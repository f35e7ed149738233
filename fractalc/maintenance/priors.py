"""Learn the weights that a layout's contexts start from: python -m fractalc.maintenance.priors FOLDER LAYOUT [SCREENS]

They go to standard output. They are part of the format, so once released, new ones need a new layout number.
"""

import functools
import sys
from collections.abc import Callable
from pathlib import Path

from fractalc.codecs.hybrid import contexts as hybrid_contexts
from fractalc.codecs.hybrid.blocks import PlaneCode
from fractalc.codecs.hybrid.encoder import HybridEncoder
from fractalc.codecs.hybrid.rebuilding import code_in_stages
from fractalc.codecs.lossless import contexts as lossless_contexts
from fractalc.codecs.lossless.encoder import USUAL_TOOLS
from fractalc.codecs.lossless.header import MIXED
from fractalc.codecs.lossless.regions import regions_to_propose
from fractalc.codecs.lossless.streams import write_with
from fractalc.codecs.pifs.layout.adaptive import contexts as fractal_contexts
from fractalc.codecs.pifs.layout.adaptive.stream import write_slice
from fractalc.codecs.pifs.search.adaptive.encoder import AdaptiveEncoder
from fractalc.encoder_control.screen_content import regions_of
from fractalc.entropy.context_tables import Replay
from fractalc.entropy.range_coder import Coder
from fractalc.image.reading import read_picture
from fractalc.maintenance.pictures import Trial, folder_argument, for_training, trials
from fractalc.runtime.arrays import Array
from fractalc.runtime.threads import parallel_map

_HYBRID_EFFORTS = 7, 7, 8, 7, 5  # in turn, since higher ones use tools that the default does not
_SCREEN_FOLDERS = {"fractal": 0, "hybrid": 0, "hybrid-screens": 1, "lossless": 1}
_STRIP = slice(192, 320)  # of a picture, which is enough for lossless contexts


def fractal_replays(trial: Trial, turn: int = 0) -> list[Replay]:
    _, codes = AdaptiveEncoder(trial.pixels, 0, 5, trial.tune).code_tile(trial.tile, trial.log_lambda)
    return [functools.partial(write_slice, code=code, index=index) for code in codes for index in range(len(code.cuts))]


def _write_hybrid(coder: Coder, code: PlaneCode) -> None:
    list(code_in_stages(coder, code))


def hybrid_replays(trial: Trial, turn: int = 0) -> list[Replay]:
    encoder = HybridEncoder(trial.pixels, 0, _HYBRID_EFFORTS[turn % len(_HYBRID_EFFORTS)], True, trial.tune)
    codes = [plane.rebuilt.code for plane in encoder.code_tile(trial.tile, trial.log_lambda)[1]]
    return [functools.partial(_write_hybrid, code=code) for code in codes]


def lossless_replay(pixels: Array) -> Replay:
    proposed = regions_to_propose(pixels, regions_of(pixels).crisp)
    return functools.partial(write_with, pixels=pixels, tools=USUAL_TOOLS[MIXED], regions=proposed)


def _replays(replays_of: Callable[[Trial, int], list[Replay]], paths: list[Path]) -> list[Replay]:
    each = parallel_map(lambda pair: replays_of(pair[1], pair[0]), enumerate(trials(paths, ("visual", "psnr"))))
    return [replay for replays in each for replay in replays]


def learnt_text(layout: str, pictures: list[Path], screens: list[Path]) -> str:
    photographs = [path for path in pictures if not regions_of(read_picture(path).pixels).have_screen_content]
    if layout == "fractal":
        tables, replays = fractal_contexts.TABLES, _replays(fractal_replays, pictures)
    elif layout == "hybrid":
        tables, replays = hybrid_contexts.TABLES, _replays(hybrid_replays, photographs[::2])
    elif layout == "hybrid-screens":  # with a few photographs, since screenshots have them too
        tables, replays = hybrid_contexts.TABLES, _replays(hybrid_replays, screens + photographs[::24])
    else:
        crops = [read_picture(path).pixels[_STRIP] for path in pictures[::2]]
        whole = [read_picture(path).pixels for path in screens]
        tables, replays = lossless_contexts.TABLES, list(map(lossless_replay, crops + whole))
    return tables.as_text(tables.learnt(replays))


if __name__ == "__main__":
    folder, (layout, *others) = folder_argument(), sys.argv[2:] or [""]
    if len(others) != _SCREEN_FOLDERS.get(layout):
        sys.exit("after the folder, give fractal, hybrid, or hybrid-screens or lossless and a folder of screenshots")
    sys.stdout.write(learnt_text(layout, for_training(folder), for_training(Path(others[0])) if others else []))
