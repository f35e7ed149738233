"""What a caller asks of an encoder, checked before any image is read."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from fractalc.basics.errors import OptionError
from fractalc.options.depth import DEPTH, EIGHT_BITS
from fractalc.options.option import Option, byte_count, checked_options, dashed
from fractalc.options.viewing import FRAME, FRAME_LIMIT, PIXEL_LIMIT, Viewing

DEFAULT_QUALITY, DEFAULT_VISUAL_QUALITY = 60, 70
_QUALITY_HELP = (
    "From 0 to 100, and about the SSIMULACRA 2 score: 70 is good. 100 gives at least 45 dB.  "
    f"[default: {DEFAULT_VISUAL_QUALITY}; with --tune psnr, which has its own scale, {DEFAULT_QUALITY}]"
)
TARGETS = (
    Option("quality", float, None, _QUALITY_HELP, 0, 100),
    Option("bpp", float, None, "At most this many bits a pixel, counting the whole file.", high=10**6, above_low=True),
    Option(
        "size",
        int,
        None,
        "At most this many bytes, such as 5000, 20k (20,000) or 1MiB.",
        1,
        1 << 60,
        parse=byte_count,
        metavar="BYTES",
    ),
    Option("psnr", float, None, "At least this PSNR, in dB.", above_low=True),
    Option("ssimulacra2", float, None, "At least this SSIMULACRA 2 score: 70 is good, and 90 looks exact.", 0, 100),
)
LOSSLESS = Option("lossless", bool, False, "Keep every sample exactly. It stands for --method lossless.")
TUNE = Option(
    "tune",
    str,
    None,
    "Look best, or have the best PSNR. It is visual unless --psnr is given.",
    choices=("visual", "psnr"),
)
GRAIN = Option("grain", bool, False, "Have the decoder add noise where fine texture was lost. It costs a little score.")
EFFORT = Option("effort", int, 5, "From 1 (fastest) to 9 (smallest file).", 1, 9)
SEED = Option("seed", int, 0, "For the methods that use random numbers.", 0, (1 << 63) - 1)
KEEP_METADATA = Option(
    "keep_metadata", bool, False, "Keep EXIF, XMP, text and the resolution, beside the colour profile."
)
TO_SRGB = Option("to_srgb", bool, False, "Convert the colours to sRGB, and store no profile.")
COMMON = (SEED, KEEP_METADATA, TO_SRGB, PIXEL_LIMIT, FRAME, FRAME_LIMIT)


class Method(NamedTuple):
    name: str
    codec: int
    encoder: str  # "module:class", from `fractalc.codecs`
    options: tuple[Option, ...]
    summary: str  # a few words, for a list
    description: str
    paper: str = ""
    steerable: bool = False  # it has something to turn to meet a target
    bilevel: bool = False  # it stores black and white, whatever it is given
    exact: bool = False  # it gives every sample back
    yields_to_exact: bool = False  # it writes a lossless file where that is the smaller

    @property
    def has_frames(self) -> bool:
        return self.exact or TUNE in self.options

    @property
    def reaches_any_floor(self) -> bool:
        """With a lossless file, if need be. A paper's method is there to be measured, so it gives only its own."""
        return TUNE in self.options


class Request(NamedTuple):
    method: Method
    target: str  # the name of one of TARGETS
    amount: float
    options: dict[str, Any]
    seed: int
    keep_metadata: bool
    to_srgb: bool
    max_pixels: int
    frame: int | None
    max_frames: int

    @property
    def depth(self) -> str | None:
        """None keeps only that of HDR."""
        is_eight_bit = self.to_srgb or self.options.get(GRAIN.name) or DEPTH.name not in self.options
        return EIGHT_BITS if is_eight_bit else self.options[DEPTH.name]

    @property
    def viewing(self) -> Viewing:
        """How to decode the result."""
        return Viewing(max_pixels=self.max_pixels, max_frames=self.max_frames, codebook=self.options.get("codebook"))


def make_request(method: Method, given: Mapping[str, object]) -> Request:
    """Options given as None take their defaults."""
    given = {name: value for name, value in given.items() if value is not None}
    values = checked_options((*TARGETS, *COMMON, *method.options), given, f"method {method.name}")
    targets = [option.name for option in TARGETS if option.name in given]
    if len(targets) > 1:
        raise OptionError(f"{' and '.join(targets)} each set the file's size; give only one")
    if method.exact and (changes := targets + ["to-srgb"] * values["to_srgb"]):
        raise OptionError(f"{changes[0]} does not apply to a lossless file, which keeps every sample; give only one")
    if values.get(DEPTH.name) not in (None, EIGHT_BITS) and (
        rivals := [name for name in ("to_srgb", "grain") if values.get(name)]
    ):
        raise OptionError(
            f"{dashed(rivals[0])} works on 8 bits, and so not with depth {values[DEPTH.name]}; give only one"
        )
    if targets and not method.steerable:
        raise OptionError(
            f"{targets[0]} does not apply to method {method.name}, whose size follows from its own options"
        )
    for option in method.options:
        if option.name in given and (settled := sorted(given.keys() & option.settles)):
            raise OptionError(f"{dashed(settled[0])} does not apply with {option.name}, which settles it; leave it out")
    options = {option.name: values[option.name] for option in method.options}
    if TUNE in method.options:
        options["tune"] = options["tune"] or ("psnr" if targets == ["psnr"] else "visual")
    usual_quality = DEFAULT_VISUAL_QUALITY if options.get("tune") == "visual" else DEFAULT_QUALITY
    target, amount = (targets[0], values[targets[0]]) if targets else ("quality", usual_quality)
    return Request(method, target, amount, options, *(values[option.name] for option in COMMON))
