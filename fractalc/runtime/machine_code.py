"""Loading a compiled kernel into this process, and calling it. That takes llvmlite, but not numba."""

import ctypes
import functools
import itertools
import os
import platform
import struct
import sys
from array import array
from typing import Any, NamedTuple

from llvmlite import binding

from fractalc.basics.forks import no_fork

ENTRY = "fractalc_entry"  # takes the words of the arguments, writes the results over them, and returns 0 if all is well
_ENTRY_TYPE = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p)
_library_numbers = itertools.count()
# A linker that goes wrong ends the whole process, so it is used only where it has been tested.
_TESTED_PLATFORMS = {("linux", "x86_64"), ("linux", "aarch64")}


class Compiled(NamedTuple):
    results: str  # a letter of `struct` for each; in brackets if they are a tuple
    object_file: bytes


class Processor(NamedTuple):
    triple: str
    name: str
    features: str


@functools.cache
def processor() -> Processor:
    """The one to compile for: this one, unless numba's variables name a plainer one that a cache is to serve."""
    name, features = os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")
    with no_fork:  # llvmlite has a lock of its own
        if features is None:
            try:
                features = "" if name else binding.get_host_cpu_features().flatten()
            except RuntimeError:  # LLVM cannot tell on every system
                features = ""
        return Processor(binding.get_process_triple(), name or binding.get_host_cpu_name(), features)


class Loaded:
    def __init__(self, name: str, results: str, library: Any) -> None:
        self._name, self._library = name, library  # the code is freed with its library
        self._entry = _ENTRY_TYPE(library[ENTRY])  # ctypes releases the interpreter lock
        letters = results.strip("()")
        self._results = struct.Struct("=" + letters.replace("?", "?7x"))
        self._room, self._is_tuple = array("q", [0] * len(letters)), letters != results

    def __call__(self, words: "array[int]") -> Any:
        words.extend(self._room)
        if self._entry(words.buffer_info()[0]):
            raise IndexError(f"an index is out of bounds in {self._name}")
        results = self._results.unpack_from(words)
        return results if self._is_tuple else results[0] if results else None


@functools.cache
def linker() -> Any:
    """JITLink keeps an object's sections together, as the small code model needs.

    LLVM's older linker maps each on its own, and aborts if a large array has come to lie between two of them.
    """
    if (sys.platform, platform.machine()) not in _TESTED_PLATFORMS or sys.maxsize < 1 << 32:
        raise NotImplementedError(f"its loader is untested on {sys.platform} {platform.machine()}")
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    return binding.create_lljit_compiler(use_jit_link=True, suppress_errors=True)


def load(linker: Any, name: str, compiled: Compiled) -> Loaded:
    """The code needs nothing from outside but the C library's mathematics."""
    builder = binding.JITLibraryBuilder().add_object_img(compiled.object_file).add_current_process()
    return Loaded(name, compiled.results, builder.export_symbol(ENTRY).link(linker, f"kernel{next(_library_numbers)}"))
