"""Image.open and Image.save for .frc files. Every command imports this, so the work waits until a file is met."""

from typing import IO, Any

from PIL import Image, ImageFile

from fractalc.basics.forks import imported
from fractalc.container import MAGIC

FORMAT = "FRC"
_WORK = "fractalc.pipeline.for_pillow"


class _FrcImageFile(ImageFile.ImageFile):
    format = FORMAT
    format_description = "fractalc"

    def _open(self) -> None:
        assert self.fp is not None
        data = self.fp.read()
        self._size, self._mode, metadata = imported(_WORK).header_of(data)
        self.info.update(metadata.items())
        self.tile = [ImageFile._Tile(FORMAT, (0, 0, *self.size), 0, (data,))]


class _FrcDecoder(ImageFile.PyDecoder):
    _pulls_fd = True

    def decode(self, buffer: Any) -> tuple[int, int]:
        self.set_as_raw(imported(_WORK).samples_of(self.args[0], self.mode))
        return -1, 0


def _save(image: Image.Image, output: IO[bytes], name: str | bytes) -> None:
    output.write(imported(_WORK).file_of(image, image.encoderinfo))


def _save_all(image: Image.Image, output: IO[bytes], name: str | bytes) -> None:
    output.write(imported(_WORK).file_of_all(image, image.encoderinfo))


def register() -> None:
    Image.register_open(FORMAT, _FrcImageFile, lambda prefix: prefix.startswith(MAGIC))
    Image.register_decoder(FORMAT, _FrcDecoder)
    Image.register_save(FORMAT, _save)
    Image.register_save_all(FORMAT, _save_all)
    Image.register_extension(FORMAT, ".frc")
    Image.register_mime(FORMAT, "image/x-frc")
