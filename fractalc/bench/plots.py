"""Rate-distortion and time-quality plots."""

import importlib.util
import io
import itertools

from fractalc.basics.errors import FractalcError, printable
from fractalc.bench.sweep import LOSSLESS_PSNR, Result
from fractalc.bench.tables import METRICS, grouped, mean

_AXES = {"bpp": "bits a pixel", "encode_seconds": "seconds to encode"}


def require_matplotlib() -> None:
    if not importlib.util.find_spec("matplotlib"):
        raise FractalcError("plots need matplotlib; install fractalc with the extra [plots]")


def plot(results: list[Result], fields: tuple[str, ...] = tuple(_AXES)) -> bytes:
    """A PNG of each metric's mean against size and against time. Lossless results have no place on it."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 4.2 * len(fields)), dpi=110, layout="constrained")
    lossy = [result for result in results if result["psnr"] < LOSSLESS_PSNR]
    panels = figure.subplots(len(fields), len(METRICS), squeeze=False).flat
    for axes, (field, metric) in zip(panels, itertools.product(fields, METRICS), strict=True):
        for index, ((method,), own) in enumerate(grouped(lossy, "method").items()):
            points = sorted((mean(same, metric), mean(same, field)) for same in grouped(own, "setting").values())
            qualities, amounts = zip(*points, strict=True)
            label = printable(method).replace("$", r"\$")
            axes.plot(amounts, qualities, marker="os^Dv"[index // 10 % 5], markersize=4, label=label)
        axes.set(xscale="log", xlabel=_AXES[field], ylabel=METRICS[metric])
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(lambda x, _: f"{x:g}" if f"{x:e}"[0] == "3" else "")
        axes.grid(which="both", alpha=0.25)
    if lossy:
        figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside right upper", fontsize="small")
    output = io.BytesIO()
    figure.savefig(output, format="png", metadata={"Software": None})
    return output.getvalue()
