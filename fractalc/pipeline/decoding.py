"""From any file to its picture, at any size."""

from fractalc.basics.errors import FractalcError
from fractalc.basics.limits import check_size
from fractalc.catalogue.codecs import Codec, open_file
from fractalc.container import codec_numbers
from fractalc.container.file import File
from fractalc.enlarging.enlarge import enlarged_to, origin_of
from fractalc.format_tools.grain import add_grain
from fractalc.format_tools.opacity import restore_opacity
from fractalc.image.carried import decoded_metadata
from fractalc.image.picture import Picture
from fractalc.image.resample import area_resized, nearest_resized
from fractalc.options.viewing import Viewing
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array

_DECODING_SHARE = 0.25  # of the time, when the network enlarges


def decode_picture(data: bytes, viewing: Viewing) -> Picture:
    file, codec = open_file(data)
    viewing = viewing.fitted(file.width, file.height)
    width, height = viewing.scaled(file.width, file.height)
    check_size(*max((file.width, file.height), (width, height)), viewing.max_pixels)
    if viewing.iterations is not None and file.codec != codec_numbers.BLOCKS:
        raise FractalcError(f"a {codec.name} file has no iterations to count; leave that option out")
    metadata = decoded_metadata(file, (width, height))
    if viewing.enlarge == "nearest" and viewing.scale > 1:
        return Picture(nearest_resized(_pixels(file, codec, viewing._replace(scale=1)), width, height), metadata)
    if not _wants_network(file, codec, viewing):
        return Picture(area_resized(_pixels(file, codec, viewing), width, height), metadata)
    with progress.portion(_DECODING_SHARE):
        pixels = _pixels(file, codec, viewing._replace(scale=1))
    with progress.portion(1 - _DECODING_SHARE):
        return Picture(enlarged_to(pixels, width, height, origin_of(file)), metadata)


def _wants_network(file: File, codec: Codec, viewing: Viewing) -> bool:
    if viewing.scale <= 1:
        return False
    if viewing.enlarge:
        return viewing.enlarge == "network"
    return viewing.iterations is None and codec.enlarges_by_network(file)  # whoever counts rounds wants to see the maps


def _pixels(file: File, codec: Codec, viewing: Viewing) -> Array:
    pixels = codec.decoder().decode(file, viewing)
    if file.has_alpha and not codec.exact:
        restore_opacity(pixels[..., -1], file.opacity, viewing.zoom)
    if file.grain and viewing.zoom == 1 and viewing.iterations is None:  # otherwise the maps are there to be seen
        add_grain(pixels, file.grain)
    return pixels
