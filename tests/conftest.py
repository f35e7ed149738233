import logging
import os

# Before numba is imported: in tests, an index outside an array is an error rather than luck.
os.environ["NUMBA_BOUNDSCHECK"] = "1"

import pytest
from hypothesis import settings

from javascript import Decoder
from support import can_write, photo

settings.register_profile("quick", derandomize=True, deadline=None, database=None, max_examples=40)
settings.register_profile("fuzz", settings.get_profile("quick"), max_examples=2600, derandomize=False)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


def pytest_runtest_setup(item):
    """Before 11.3, Pillow lacks AVIF and cannot write QOI. A case that names or holds one of those is skipped there."""
    cases = item.callspec.params.values() if hasattr(item, "callspec") else ()
    words = [(case[:12].decode("latin-1") if isinstance(case, bytes) else case) for case in cases]
    for format in ("AVIF", "QOI"):
        if not can_write(format) and any(isinstance(word, str) and format in word.upper() for word in words):
            pytest.skip(f"this Pillow lacks {format}")


@pytest.fixture(autouse=True)
def only_warnings_are_logged():
    """A command that ran earlier has turned on notices, such as that of compiling."""
    logging.getLogger("fractalc").setLevel(logging.NOTSET)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, with cat.png in it."""
    monkeypatch.chdir(tmp_path)
    photo("chelsea", 64, 48).save("cat.png")
    return tmp_path


@pytest.fixture(scope="session")
def javascript():
    with Decoder() as decoder:
        yield decoder
