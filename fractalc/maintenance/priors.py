"""Learn the weights that a layout's contexts start from: python -m fractalc.maintenance.priors FOLDER fractal|hybrid

They go to standard output. They are part of the format, so once released, new ones need a new layout number.
"""

import functools
import sys

from fractalc.container.context_tables import Replay
from fractalc.hybrid import contexts as hybrid_contexts
from fractalc.hybrid.encoder import HybridEncoder
from fractalc.hybrid.rebuilding import code_plane
from fractalc.maintenance.pictures import Trial, folder_argument, for_training, trials
from fractalc.pifs.layout.adaptive import contexts as fractal_contexts
from fractalc.pifs.layout.adaptive.stream import write_band
from fractalc.pifs.search.adaptive.encoder import AdaptiveEncoder

_HYBRID_EFFORTS = 5, 5, 7, 5, 3  # in turn, since higher ones use tools that the default does not


def fractal_replays(trial: Trial, turn: int = 0) -> list[Replay]:
    _, codes = AdaptiveEncoder(trial.pixels, 0, 5, trial.tune).code_part(trial.part, trial.level)
    return [functools.partial(write_band, code=code, index=band) for code in codes for band in range(len(code.cuts))]


def hybrid_replays(trial: Trial, turn: int = 0) -> list[Replay]:
    encoder = HybridEncoder(trial.pixels, 0, _HYBRID_EFFORTS[turn % len(_HYBRID_EFFORTS)], True, trial.tune)
    return [
        functools.partial(code_plane, code=plane.rebuilt.code)
        for plane in encoder.code_part(trial.part, trial.level)[1]
    ]


if __name__ == "__main__":
    paths, is_hybrid = for_training(folder_argument()), sys.argv[2:] == ["hybrid"]
    replays_of, tables = (
        (hybrid_replays, hybrid_contexts.TABLES) if is_hybrid else (fractal_replays, fractal_contexts.TABLES)
    )
    each = enumerate(trials(paths[::2] if is_hybrid else paths, ("visual", "psnr")))
    sys.stdout.write(tables.as_text(tables.learnt([one for turn, trial in each for one in replays_of(trial, turn)])))
