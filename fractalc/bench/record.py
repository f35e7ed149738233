"""A run as JSON: what was measured, with what, and where."""

import json
import math
import os
import platform
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fractalc.basics.errors import FractalcError
from fractalc.basics.files import read_file
from fractalc.basics.version import __version__
from fractalc.bench.contenders import Contender
from fractalc.bench.subjects import Subject
from fractalc.bench.sweep import Result, Sweep, rate_point_name
from fractalc.catalogue.methods import METHODS
from fractalc.options.request import TUNE
from fractalc.runtime.threads import thread_count

SCHEMA = 1
_TEXTS, _NUMBERS = ("image", "method", "setting"), ("seed", "bytes", "psnr", "ssim", "encode_seconds", "decode_seconds")


def machine() -> dict[str, Any]:
    cpu = Path("/proc/cpuinfo")
    models = (
        [line.partition(":")[2].strip() for line in cpu.read_text().splitlines() if "model name" in line]
        if cpu.exists()
        else []
    )
    processor = models[0] if models else platform.processor()
    return {
        "system": platform.system(),
        "architecture": platform.machine(),
        "processor": processor,
        "cores": os.cpu_count(),
        "threads": thread_count(),
    }


def versions() -> dict[str, str]:
    return {"fractalc": __version__, "python": platform.python_version()} | {
        name: version(name) for name in ("numpy", "numba", "pillow")
    }


def run_record(
    sweep: Sweep, results: list[Result], differences: dict[str, list[dict[str, Any]]], failures: list[str]
) -> dict[str, Any]:
    methods = {
        contender.label: {
            name: f"{len(value)} bytes" if isinstance(value, bytes) else value
            for name, value in contender.options.items()
        }
        for contender in sweep.contenders
        if not contender.is_peer
    }
    options: dict[str, Any] = {
        "methods": methods,
        "peers": [contender.name for contender in sweep.contenders if contender.is_peer],
    }
    options |= {"targets": list(map(rate_point_name, sweep.targets)), "seeds": list(sweep.seeds)}
    head = {
        "schema": SCHEMA,
        "date": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": versions(),
        "machine": machine(),
    }
    rates = {"bd_rate": differences["psnr"], "bd_rate_ssimulacra2": differences["ssimulacra2"]}
    return head | {"options": options, "results": results, **rates, "failures": failures}


def tuned_as(baseline: dict[str, Any], contender: Contender) -> Contender:
    """Unless told otherwise, a method is tuned as it was in the baseline, so that the gate compares like with like."""
    was = baseline["options"]["methods"].get(contender.label, {}).get(TUNE.name)
    if contender.is_peer or TUNE not in METHODS[contender.name].options or was not in TUNE.choices:
        return contender
    return contender._replace(options={TUNE.name: was} | contender.options)


def read_record(path: Path) -> dict[str, Any]:
    try:
        record: dict[str, Any] = json.loads(read_file(path))
        if record["schema"] != SCHEMA:
            raise FractalcError(f"it has schema {record['schema']}, which this release does not know; upgrade fractalc")
        sound = all(isinstance(options, dict) for options in record["options"]["methods"].values()) and all(
            all(isinstance(result[key], str) for key in _TEXTS)
            and all(math.isfinite(result[key]) for key in _NUMBERS)
            and math.isfinite(result.get("ssimulacra2", 0))
            and result["bytes"] > 0
            for result in record["results"]
        )
        if not sound or not any(result["method"] in record["options"]["methods"] for result in record["results"]):
            raise ValueError
        if record.get("fractalc") == "0.1.0":  # its scores were not the reference program's, so they do not compare
            for result in record["results"]:
                result.pop("ssimulacra2", None)
        if "bd_rate_ssimulacra2" not in record:  # release 0.1.0, which always tuned for PSNR
            for label, options in record["options"]["methods"].items():
                method = METHODS.get(label.partition(":")[0])
                options |= {TUNE.name: "psnr"} if method and TUNE in method.options else {}
    except FractalcError as error:
        raise FractalcError(f"baseline {path}: {error}") from error
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise FractalcError(
            f"baseline {path}: it is not a saved run with results; make one with bench --save"
        ) from None
    return record


def framed_as(baseline: dict[str, Any], subject: Subject) -> Subject:
    """A baseline that measured only an animation's first frame is compared with only that."""
    results = [result for result in baseline["results"] if result["image"] == subject.name]
    return subject._replace(keeps_frames=False) if results and "frames" not in results[0] else subject
