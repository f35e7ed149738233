"""Everything that bench measures, behind one interface: image to bytes to image."""

import functools
import io
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from fractalc.basics.errors import FractalcError, OptionError
from fractalc.bench.peers import PEERS, THREADS_SETTINGS
from fractalc.catalogue.methods import METHODS, request_for
from fractalc.image.formats.extras import plugin_for
from fractalc.image.picture import Picture
from fractalc.options.option import dashed
from fractalc.pipeline.decoding import decode_picture
from fractalc.pipeline.encoding import encode_picture
from fractalc.runtime.arrays import Array
from fractalc.runtime.threads import thread_count

QUALITIES = (20, 35, 50, 65, 80)
RatePoint = tuple[str, float] | None  # the name and value of what is turned


class Contender(NamedTuple):
    label: str
    name: str  # of a method or a peer
    options: dict[str, Any]

    @property
    def is_peer(self) -> bool:
        return self.name in PEERS

    def ladder(self, targets: tuple[RatePoint, ...]) -> tuple[RatePoint, ...]:
        if self.is_peer:
            turned = "bpp" if self.name == "jpeg2000" else "quality"
            return tuple((turned, value) for value in PEERS[self.name].ladder) or (None,)
        return targets if METHODS[self.name].steerable else (None,)

    def encode(self, pixels: Array, point: RatePoint, seed: int) -> tuple[bytes, dict[str, object]]:
        target = dict([point]) if point else {}
        if not self.is_peer:
            request = request_for(self.name, self.options | target | {"seed": seed})
            encoded = encode_picture(Picture(pixels), request)
            return encoded.data, encoded.report
        return self.saved(pixels, point), {}

    def saved(self, pixels: Array, point: RatePoint, **more: Any) -> bytes:
        """By a peer, with any more options for Pillow."""
        peer, image, output = PEERS[self.name], Picture(pixels).to_image(), io.BytesIO()
        target = dict([point]) if point else {}
        settings = peer.settings | more | {name: round(value) for name, value in target.items() if name == "quality"}
        if peer.format in THREADS_SETTINGS:
            settings[THREADS_SETTINGS[peer.format]] = thread_count()
        if peer.format == "JXL":
            plugin_for("JPEG XL")  # which registers itself
        if self.name == "jpeg2000":
            settings |= {"quality_layers": [8 * pixels.shape[2] / target["bpp"]], "mct": int(pixels.shape[2] == 3)}
        try:
            (image.convert("1") if peer.bilevel else image).save(output, peer.format, **settings)
        except (OSError, ValueError, RuntimeError) as error:
            raise FractalcError(f"its encoder failed ({error})") from error
        return output.getvalue()

    def decode(self, data: bytes, channels: int) -> Array:
        if not self.is_peer:
            return decode_picture(data, request_for(self.name, self.options).viewing).pixels
        with Image.open(io.BytesIO(data)) as image:
            return np.atleast_3d(np.asarray(image.convert("L" if channels == 1 else "RGB")))


@functools.cache
def is_available(name: str) -> bool:
    peer = Contender(name, name, {})
    try:
        peer.decode(peer.encode(np.zeros((64, 64, 1), np.uint8), peer.ladder(())[0], 0)[0], 1)
    except (KeyError, OSError, ValueError, RuntimeError, FractalcError):
        return False
    return True


def contenders_of(specs: tuple[str, ...], shared: dict[str, Any], controls: tuple[str, ...] = ()) -> list[Contender]:
    """A spec is `name` or `name:option=value,...`. Each shared option goes to all the methods that have it.

    A method's label is its name, unless two specs share that. `controls` are always labelled by their whole spec.
    """
    specs, unused = tuple(dict.fromkeys(specs)), {name for name, value in shared.items() if value is not None}
    names, contenders = [spec.partition(":")[0] for spec in specs], []
    for spec in (*specs, *controls):
        name = spec.partition(":")[0]
        kinds = {option.name: option.kind for option in request_for(name, {}).method.options}
        options = {key: value for key, value in shared.items() if key in kinds and value is not None}
        unused -= options.keys()
        for key, _, text in (pair.partition("=") for pair in spec.partition(":")[2].split(",") if pair):
            options[key.replace("-", "_")] = _parsed(text, kinds.get(key.replace("-", "_"), str))
        if strange := options.keys() - kinds.keys():
            raise OptionError(f"{dashed(min(strange))} does not apply to method {name}; leave it out")
        checked = request_for(name, options).options
        contenders.append(
            Contender(
                name if names.count(name) == 1 and spec in specs else spec, name, {key: checked[key] for key in options}
            )
        )
    if unused:
        raise OptionError(f"{dashed(min(unused))} applies to none of the methods chosen; leave it out")
    return contenders


def _parsed(text: str, kind: type) -> object:
    """Text that does not parse is left for the option's own check to refuse."""
    if kind is bool:
        return {"true": True, "": True, "false": False}.get(text.lower(), text)
    try:
        return kind(text) if kind in (int, float) else text
    except ValueError:
        return text
