"""Rate-distortion and time-quality plots."""

import importlib.util
import io

from fractalc.bench.sweep import LOSSLESS_PSNR, Result
from fractalc.bench.tables import grouped, mean
from fractalc.errors import FractalcError, printable

_AXES = {"bpp": "bits a pixel", "encode_seconds": "seconds to encode"}


def require_matplotlib() -> None:
    if not importlib.util.find_spec("matplotlib"):
        raise FractalcError("plots need matplotlib; install fractalc with the extra [plots]")


def plot(results: list[Result]) -> bytes:
    """A PNG of mean PSNR against size and against time. Lossless results have no place on it."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 4.4), dpi=110, layout="constrained")
    lossy = [result for result in results if result["psnr"] < LOSSLESS_PSNR]
    for axes, (field, title) in zip(figure.subplots(1, 2, sharey=True), _AXES.items(), strict=True):
        for index, ((method,), own) in enumerate(grouped(lossy, "method").items()):
            points = sorted((mean(same, "psnr"), mean(same, field)) for same in grouped(own, "setting").values())
            decibels, amounts = zip(*points, strict=True)
            axes.plot(
                amounts,
                decibels,
                marker="os^Dv"[index // 10 % 5],
                markersize=4,
                label=printable(method).replace("$", r"\$"),
            )
        axes.set(xscale="log", xlabel=title)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(lambda x, _: f"{x:g}" if f"{x:e}"[0] == "3" else "")
        axes.grid(which="both", alpha=0.25)
    figure.axes[0].set_ylabel("PSNR, dB")
    if lossy:
        figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside right upper", fontsize="small")
    output = io.BytesIO()
    figure.savefig(output, format="png", metadata={"Software": None})
    return output.getvalue()
