"""All that needs numba. It is imported only when a kernel is not in the cache.

`dispatchers` has numba turn each function into LLVM's code, which `library` holds as it comes. `entry` wraps a kernel
in a plain C function, and `objects` links, optimises and assembles that, once. `plain` is the way out
where that fails. The other modules define intrinsics.
"""

import numba

from fractalc.basics.errors import FractalcError

if numba.config.DISABLE_JIT:  # kernels use vector instructions and wrapping integers, which plain Python lacks
    raise FractalcError("fractalc's kernels run only when compiled; unset NUMBA_DISABLE_JIT")
