"""Image.open and Image.save for .frc files. Every command imports this, so the work waits until a file is met."""

import operator
import os
import threading
from typing import IO, Any

from PIL import Image, ImageFile

from fractalc.basics.files import bytes_between
from fractalc.basics.forks import imported
from fractalc.container import MAGIC

FORMAT = "FRC"
_WORK = "fractalc.pipeline.for_pillow"


class _StreamBytes:
    """An open file's contents, of which any thread can read a slice."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._start, self._lock = file, file.tell(), threading.Lock()
        file.seek(0, os.SEEK_END)
        self._length = file.tell() - self._start

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, span: slice) -> bytes:
        start, stop, _ = span.indices(self._length)
        with self._lock:
            return bytes_between(self._file, self._start + start, self._start + stop)


class _FrcImageFile(ImageFile.ImageFile):
    format = FORMAT
    format_description = "fractalc"

    def _open(self) -> None:
        assert self.fp is not None
        self._reader = imported(_WORK).reader_of(_StreamBytes(self.fp))
        self.n_frames = self._reader.contents.frames
        self.is_animated = self.n_frames > 1
        self._close_exclusive_fp_after_loading = not self.is_animated
        self._fp = self._stream = self.fp  # Pillow drops `fp` on loading, and closes `_fp` with the image
        self._show_frame(0)

    def _show_frame(self, frame: int) -> None:
        self._header, self._frame, self._is_drafted = imported(_WORK).header_of(self._reader, frame), frame, False
        self._mode = self._header.mode
        self.info.update(self._header.metadata.items())
        self._decode_at(1)

    def tell(self) -> int:
        return self._frame

    def seek(self, frame: int) -> None:
        if self._seek_check(frame):
            self.fp, self._im = self._stream, None
            self._show_frame(frame)

    def _decode_at(self, scale: float) -> None:
        self._size = imported(_WORK).draft_size(self._header, scale)
        self.tile = [ImageFile._Tile(FORMAT, (0, 0, *self.size), 0, (self._reader, scale))]

    def draft(self, mode: str | None, size: tuple[int, int] | None) -> tuple[str, tuple[int, int, float, float]] | None:
        if not self.tile or self._is_drafted or size is None:
            return None
        self._is_drafted = True
        self._decode_at(imported(_WORK).draft_scale(self._header, size))
        return self.mode, (0, 0, *self.size)

    def thumbnail(
        self,
        size: tuple[float, float],
        resample: Image.Resampling = Image.Resampling.BICUBIC,
        reducing_gap: float | None = 2.0,
    ) -> None:
        """Pillow would draft at twice the size, for fear of aliasing. A preview has none."""
        preview_size = self._header.preview_size
        if reducing_gap is not None and preview_size and any(map(operator.ge, preview_size, size)):
            self.draft(None, (int(size[0]), int(size[1])))
        super().thumbnail(size, resample, reducing_gap)


class _FrcDecoder(ImageFile.PyDecoder):
    _pulls_fd = True

    def decode(self, buffer: Any) -> tuple[int, int]:
        reader, scale = self.args
        self.set_as_raw(imported(_WORK).samples_of(reader, self.mode, scale))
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
