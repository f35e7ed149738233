"""From a kernel and a signature to an object file."""

import functools
from typing import Any

from llvmlite import binding
from numba.core.compiler_lock import global_compiler_lock

from fractalc.runtime.arguments import Signature
from fractalc.runtime.compiling.dispatchers import compiling_with
from fractalc.runtime.compiling.entry import add_entry, numba_type
from fractalc.runtime.compiling.library import CollectingCompiler, CollectingLibrary, linkable
from fractalc.runtime.declarations import KernelSource
from fractalc.runtime.machine_code import ENTRY, Compiled, processor


def compiled_object(kernel: KernelSource, signature: Signature) -> Compiled:
    with global_compiler_lock, compiling_with(CollectingCompiler) as dispatcher_of:
        dispatcher, argument_types = dispatcher_of(kernel), tuple(map(numba_type, signature))
        dispatcher.compile(argument_types)
        compiled = dispatcher.overloads[argument_types]
        entry = compiled.library.create_ir_module(ENTRY)
        results = add_entry(entry, compiled)
        module = binding.parse_assembly(str(entry))
        for library in _with_callees(compiled.library, {}):
            for own in _modules_of(library):
                module.link_in(own, preserve=True)
        _optimise(module)
        return Compiled(results, _target_machine().emit_object(module))


def _with_callees(library: Any, found: dict[Any, None]) -> dict[Any, None]:
    """numba's own libraries have taken their callees in already."""
    if library not in found:
        found[library] = None
        for callee in library.callees if isinstance(library, CollectingLibrary) else ():
            _with_callees(callee, found)
    return found


@functools.cache
def _modules_of(library: Any) -> list[Any]:
    return library.modules if isinstance(library, CollectingLibrary) else [linkable(library.get_llvm_str())]


@functools.cache
def _target_machine() -> Any:
    triple, name, features = processor()
    return binding.Target.from_triple(triple).create_target_machine(
        name, features, opt=3, reloc="pic", codemodel="small"
    )


def _optimise(module: Any) -> None:
    """With all but the entry internal, whatever it does not need is dropped."""
    for symbol in (*module.functions, *module.global_variables):
        if not symbol.is_declaration and symbol.name != ENTRY:
            symbol.linkage = binding.Linkage.internal
    tuning = binding.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_vectorization, tuning.slp_vectorization = True, False
    builder = binding.create_pass_builder(_target_machine(), tuning)
    builder.getModulePassManager().run(module, builder)
