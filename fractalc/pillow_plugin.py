"""Image.open and Image.save for .frc files."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from PIL import Image, ImageFile

from fractalc.container import MAGIC
from fractalc.errors import FractalcError, OptionError

FORMAT = "FRC"


class _UnusableImageError(FractalcError, OSError):
    """Code written for Pillow expects an OSError."""


@contextmanager
def _pillow_errors() -> Iterator[None]:
    try:
        yield
    except OptionError:
        raise
    except FractalcError as error:
        raise _UnusableImageError(str(error)) from error


class _FrcImageFile(ImageFile.ImageFile):
    format = FORMAT
    format_description = "fractalc"

    def _open(self) -> None:
        from fractalc import api
        from fractalc.image.carried import decoded_metadata
        from fractalc.image.metadata import shown_mode

        assert self.fp is not None
        data = self.fp.read()
        with _pillow_errors():
            file, _ = api.open_file(data)
            metadata = decoded_metadata(file, (file.width, file.height))
        self._size, self._mode = (file.width, file.height), shown_mode(file.mode, metadata)
        self.info.update(metadata.items())
        self.tile = [ImageFile._Tile(FORMAT, (0, 0, *self.size), 0, (data,))]


class _FrcDecoder(ImageFile.PyDecoder):
    _pulls_fd = True

    def decode(self, buffer: Any) -> tuple[int, int]:
        from fractalc import api

        with _pillow_errors():
            self.set_as_raw(api.decode(self.args[0]).tobytes())
        return -1, 0


def _save(image: Image.Image, output: IO[bytes], name: str | bytes) -> None:
    """Like Pillow's own formats, this passes over options meant for others and stores the pixels unturned."""
    from fractalc import api
    from fractalc.image.metadata import TAGS
    from fractalc.image.reading import log_notes, picture_to_save
    from fractalc.request import COMMON, LOSSLESS, TARGETS

    given = {key: value for key, value in image.encoderinfo.items() if not _is_for_another_format(key, value)}
    given["lossless"] = bool(given.get("lossless"))
    if given["lossless"]:
        given.pop("quality", None)  # beside `lossless`, it is WebP's effort
    options = (*TARGETS, LOSSLESS, *COMMON, *(option for method in api.METHODS.values() for option in method.options))
    request = api.request_for(given.get("method", "fractal"), {each.name: given.get(each.name) for each in options})
    metadata = {key: given[key] for key in TAGS if key in given}
    with _pillow_errors():
        picture = picture_to_save(request, image, metadata)
        output.write(api.encode_picture(log_notes(picture, image), request).data)


def _is_for_another_format(option: str, value: object) -> bool:
    """WebP's `method` is a number, and JPEG's `quality` may be a preset."""
    from PIL.JpegPresets import presets

    if option == "method":
        return not isinstance(value, str)
    return option == "quality" and value in (-1, "keep", *presets)


def register() -> None:
    Image.register_open(FORMAT, _FrcImageFile, lambda prefix: prefix.startswith(MAGIC))
    Image.register_decoder(FORMAT, _FrcDecoder)
    Image.register_save(FORMAT, _save)
    Image.register_extension(FORMAT, ".frc")
    Image.register_mime(FORMAT, "image/x-frc")
