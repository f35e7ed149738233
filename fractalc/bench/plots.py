"""Plots of quality, size and time against each other."""

import importlib.util
import io
import itertools
from typing import TYPE_CHECKING

from fractalc.basics.errors import FractalcError, printable
from fractalc.bench.peers import OTHER_SPEEDS
from fractalc.bench.sweep import LOSSLESS_PSNR, Result
from fractalc.bench.tables import METRICS, grouped, mean, rate_differences

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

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
            axes.plot(amounts, qualities, marker="os^Dv"[index // 10 % 5], markersize=4, label=_plain(method))
        _label(axes, _AXES[field], METRICS[metric])
    if lossy:
        figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside right upper", fontsize="small")
    return _as_png(figure)


def pace_plot(results: list[Result], against: str) -> bytes | None:
    """Bytes at equal SSIMULACRA 2 against encoding time, with a line through each method's efforts or peer's speeds.

    None if no curve overlaps that of `against`.
    """
    from matplotlib.figure import Figure

    percents = {row["method"]: row["percent"] for row in rate_differences(results, against, "ssimulacra2")}
    if not percents:
        return None
    by_method, lines = grouped(results, "method"), dict[str, list[tuple[float, float, str]]]()
    for method, percent in (percents | {against: 0.0}).items():
        name, _, options = method.partition(":")
        point = mean(by_method[method,], "encode_seconds"), percent, options.replace("effort=", "")
        lines.setdefault(OTHER_SPEEDS.get(name, name), []).append(point)
    figure = Figure(figsize=(8, 4.6), dpi=110, layout="constrained")
    axes = figure.subplots()
    for name, points in lines.items():
        times, sizes, _ = zip(*sorted(points), strict=True)
        axes.plot(times, sizes, marker="o", markersize=4, label=_plain(name))
        for seconds, percent, options in points:
            axes.annotate(_plain(options), (seconds, percent), (3, 4), textcoords="offset points", fontsize="small")
    _label(axes, _AXES["encode_seconds"], f"bytes against {_plain(against)} at equal SSIMULACRA 2, %")
    axes.legend(fontsize="small")
    return _as_png(figure)


def _plain(text: str) -> str:
    """Matplotlib would take a dollar sign for the start of a formula."""
    return printable(text).replace("$", r"\$")


def _label(axes: "Axes", across: str, up: str) -> None:
    axes.set(xscale="log", xlabel=across, ylabel=up)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(lambda x, _: f"{x:g}" if f"{x:e}"[0] == "3" else "")
    axes.grid(which="both", alpha=0.25)


def _as_png(figure: "Figure") -> bytes:
    output = io.BytesIO()
    figure.savefig(output, format="png", metadata={"Software": None})
    return output.getvalue()
