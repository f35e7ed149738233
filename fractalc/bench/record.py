"""A run as JSON: what was measured, with what, and where."""

import json
import math
import os
import platform
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fractalc import __version__
from fractalc.bench.sweep import Result, Sweep, setting_name
from fractalc.errors import FractalcError
from fractalc.files import read_file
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
    sweep: Sweep, results: list[Result], differences: list[dict[str, Any]], failures: list[str]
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
    options |= {"targets": list(map(setting_name, sweep.targets)), "seeds": list(sweep.seeds)}
    head = {
        "schema": SCHEMA,
        "date": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": versions(),
        "machine": machine(),
    }
    return head | {"options": options, "results": results, "bd_rate": differences, "failures": failures}


def read_record(path: Path) -> dict[str, Any]:
    try:
        record: dict[str, Any] = json.loads(read_file(path))
        if record["schema"] != SCHEMA:
            raise FractalcError(f"it has schema {record['schema']}, which this release does not know; upgrade fractalc")
        sound = all(isinstance(options, dict) for options in record["options"]["methods"].values()) and all(
            all(isinstance(result[key], str) for key in _TEXTS)
            and all(math.isfinite(result[key]) for key in _NUMBERS)
            and result["bytes"] > 0
            for result in record["results"]
        )
        if not sound or not any(result["method"] in record["options"]["methods"] for result in record["results"]):
            raise ValueError
    except FractalcError as error:
        raise FractalcError(f"baseline {path}: {error}") from error
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise FractalcError(
            f"baseline {path}: it is not a saved run with results; make one with bench --save"
        ) from None
    return record
