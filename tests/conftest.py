import os

# Before numba is imported: in tests, an index outside an array is an error rather than luck.
os.environ["NUMBA_BOUNDSCHECK"] = "1"

import pytest
from hypothesis import settings

from javascript import Decoder
from support import photo

settings.register_profile("quick", derandomize=True, deadline=None, database=None, max_examples=40)
settings.register_profile("fuzz", settings.get_profile("quick"), max_examples=2600, derandomize=False)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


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
