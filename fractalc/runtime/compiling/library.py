"""A stand-in for numba's library of compiled code, which only collects.

Left alone, numba optimises and assembles every function, and then again inside each of its callers.
"""

from typing import Any

from llvmlite import binding
from numba.core import cgutils, codegen, compiler


class _NothingToRun:
    """numba's code generator, for functions that it will never be asked to run."""

    def __init__(self, real: Any) -> None:
        self._real = real

    def __getattr__(self, name: str) -> Any:
        return getattr(self._real, name)

    def set_env(self, name: str, environment: Any) -> None:
        """Kernels hold no Python objects."""


class CollectingLibrary(codegen.CodeLibrary):  # type: ignore[misc]
    def __init__(self, generator: Any, name: str) -> None:
        super().__init__(_NothingToRun(generator), name)
        self.modules: list[Any] = []
        self.callees: dict[Any, None] = {}

    def add_linking_library(self, library: Any) -> None:
        self.callees[library] = None

    def add_ir_module(self, module: Any) -> None:
        self.modules.append(linkable(cgutils.normalize_ir_text(str(module))))

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    def finalize(self) -> None:
        """That is left to whoever links it."""

    def get_function(self, name: str) -> Any:
        raise NotImplementedError

    def get_llvm_str(self) -> str:
        return "\n".join(map(str, self.modules))

    def get_asm_str(self) -> str:
        raise NotImplementedError


def linkable(text: str) -> Any:
    """A module whose functions may also be defined in others."""
    module = binding.parse_assembly(text)
    for function in module.functions:
        if not function.is_declaration and function.linkage in (binding.Linkage.external, binding.Linkage.linkonce_odr):
            function.linkage = binding.Linkage.weak_odr
    return module


class CollectingCompiler(compiler.Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        self.state.library = CollectingLibrary(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()
