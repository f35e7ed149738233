"""Every codec that a file can name."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from fractalc.basics.errors import too_new
from fractalc.basics.forks import imported
from fractalc.codecs.hybrid import header as hybrid
from fractalc.codecs.ifs import header as ifs
from fractalc.codecs.lossless import header as lossless
from fractalc.codecs.pifs import header as pifs
from fractalc.codecs.vq import header as vq
from fractalc.container.codec_numbers import BLOCKS, CODEBOOK, HYBRID, IFS, LOSSLESS, VQ
from fractalc.container.file import File, unpack_file
from fractalc.options.viewing import Viewing

if TYPE_CHECKING:
    from fractalc.runtime.arrays import Array


class Decoder(Protocol):
    """A codec's module `decoder`."""

    def decode(self, file: File, viewing: Viewing) -> "Array": ...


class Codec(NamedTuple):
    name: str
    package: str  # in `fractalc.codecs`
    describe: Callable[[File], dict[str, Any]]  # from the header alone
    # The maps are what a paper's method or an IFS is there to show, so those keep them.
    enlarges_by_network: Callable[[File], bool] = lambda file: False
    exact: bool = False  # it keeps every sample, and so needs no help with opacity

    def decoder(self) -> Decoder:
        """Imported only now, so that a command waits for one codec at most."""
        decoder: Decoder = imported(f"fractalc.codecs.{self.package}.decoder")
        return decoder


CODECS = {
    BLOCKS: Codec("fractal", "pifs", pifs.describe, pifs.is_adaptive),
    VQ: Codec("vq", "vq", vq.describe),
    CODEBOOK: Codec("codebook", "vq", vq.describe),
    IFS: Codec("ifs", "ifs", ifs.describe),
    HYBRID: Codec("hybrid", "hybrid", hybrid.describe, lambda file: True),
    LOSSLESS: Codec("lossless", "lossless", lossless.describe, lambda file: True, exact=True),
}


def open_file(data: bytes) -> tuple[File, Codec]:
    file = unpack_file(data)
    if file.codec not in CODECS:
        raise too_new(f"codec {file.codec}")
    return file, CODECS[file.codec]
