"""Every method by its name, and the request that a name and options make."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from fractalc.basics.errors import OptionError
from fractalc.basics.forks import imported
from fractalc.catalogue import block_methods, ifs_methods, main_methods, vq_methods
from fractalc.options.depth import DEPTH
from fractalc.options.request import GRAIN, LOSSLESS, Method, Request, make_request

if TYPE_CHECKING:
    from fractalc.encoder_control.encoder import Encoder
    from fractalc.runtime.arrays import Array

METHODS = {
    method.name: method for table in (main_methods, block_methods, vq_methods, ifs_methods) for method in table.METHODS
}
# By their names in `encode`, `vq encode` and `ifs encode`. Each command's default comes first.
ENCODE_METHODS = {method.name: method for method in (*main_methods.METHODS, *block_methods.METHODS)}
VQ_METHODS = {method.name.partition("-")[2] or "default": method for method in vq_methods.METHODS}
IFS_METHODS = {method.name.partition("-")[2] or "default": method for method in ifs_methods.METHODS}


def method_named(name: str, among: Mapping[str, Method] = METHODS) -> Method:
    if not isinstance(name, str) or name not in among:
        raise OptionError(f"there is no method {name!r}; use one of {', '.join(among)}")
    return among[name]


def request_for(name: str, options: Mapping[str, object], among: Mapping[str, Method] = METHODS) -> Request:
    method, options = method_named(name, among), dict(options)
    if LOSSLESS.checked(options.pop(LOSSLESS.name, None)):
        if method not in main_methods.METHODS:
            raise OptionError(f"method {method.name} is never lossless; give only one of the two")
        method = METHODS["lossless"]
    return make_request(method, options)


def encoder_class(method: Method) -> "type[Encoder]":
    """Imported only now, so that a command waits for one method at most."""
    found: type[Encoder] = imported(f"fractalc.codecs.{method.encoder}")
    return found


def encoder_for(request: Request, pixels: "Array") -> "Encoder":
    """Grain and depth are handled above the codecs."""
    options = {name: value for name, value in request.options.items() if name not in (GRAIN.name, DEPTH.name)}
    return encoder_class(request.method)(pixels, request.seed, **options)
