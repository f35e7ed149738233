"""The Python interface, and the one table of codecs and methods.

The command line imports this for `--help`, so numpy and numba are imported only inside the functions that need them.
"""

from __future__ import annotations

import os
import pkgutil
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from fractalc.container import codecs
from fractalc.container.codecs import BLOCKS, HYBRID, IFS, VQ
from fractalc.errors import FractalcError, OptionError, too_new
from fractalc.files import read_file
from fractalc.ifs import options as ifs
from fractalc.image.limits import MAX_PIXELS, check_size
from fractalc.options import Option, box_sides
from fractalc.pifs import options as pifs
from fractalc.request import LARGEST_SCALE, LOSSLESS, PIXEL_LIMIT, TUNE, Method, Request, Viewing, make_request
from fractalc.runtime import progress
from fractalc.vq import options as vq

if TYPE_CHECKING:
    from PIL import Image

    from fractalc.container.file import File
    from fractalc.encoding import Encoded
    from fractalc.image.picture import Picture
    from fractalc.image.reading import Source
    from fractalc.runtime.arrays import Array

Data: TypeAlias = bytes | bytearray | memoryview | str | os.PathLike[str]


class Codec(NamedTuple):
    name: str
    header: str  # a module with describe(file), light enough for `info`
    decoder: str  # has decode(file, viewing), and perhaps partition(file) or codebook_image(file, viewing)


CODECS = {
    BLOCKS: Codec("fractal", "fractalc.pifs.header", "fractalc.pifs.decoder"),
    VQ: Codec("vq", "fractalc.vq.header", "fractalc.vq.decoder"),
    codecs.CODEBOOK: Codec("codebook", "fractalc.vq.header", "fractalc.vq.decoder"),
    IFS: Codec("ifs", "fractalc.ifs.header", "fractalc.ifs.decoder"),
    HYBRID: Codec("hybrid", "fractalc.hybrid.header", "fractalc.hybrid.decoder"),
    codecs.LOSSLESS: Codec("lossless", "fractalc.lossless.header", "fractalc.lossless.decoder"),
}

SCALE = Option("scale", float, 1.0, "Decode at this multiple of the stored size.", high=LARGEST_SCALE, above_low=True)
ITERATIONS = Option(
    "iterations", int, None, "Stop after this many rounds of the maps; 0 shows the block means.", 0, 1000
)
FRACTAL_MAPS = Option("fractal_maps", bool, True, "Whether blocks may be predicted from domains or copied.")
CODEBOOK = vq.CODEBOOK
BOX = Option("size", tuple, None, "Fit the picture to this box, such as 800x600, 800x or x600.", parse=box_sides)
ENLARGE = Option(
    "enlarge",
    str,
    None,
    "With a trained network, or by evaluating the maps on a finer grid.  "
    "[default: network for fractal, hybrid and lossless files]",
    choices=("network", "maps"),
)
VIEWING = (SCALE, BOX, ENLARGE, ITERATIONS, CODEBOOK, PIXEL_LIMIT)


def _ifs_search(name: str, solver: str, summary: str, options: tuple[Option, ...]) -> Method:
    return Method(f"ifs-{name}", IFS, f"fractalc.ifs.fitting.population.{solver}", summary, options, bilevel=True)


_TRAINING = "fractalc.vq.training."
_ADAPTIVE, _CLASSIC = "fractalc.pifs.search.adaptive.", "fractalc.pifs.search.classic."
METHODS = {
    method.name: method
    for method in (
        Method(
            "fractal", BLOCKS, _ADAPTIVE + "encoder:AdaptiveEncoder", "adaptive rectangles", (TUNE, pifs.EFFORT), True
        ),
        Method(
            "hybrid",
            HYBRID,
            "fractalc.hybrid.encoder:HybridEncoder",
            "prediction and a coded remainder, for the smallest files",
            (TUNE, pifs.EFFORT, FRACTAL_MAPS),
            True,
            yields_to_exact=True,
        ),
        Method(
            "lossless",
            codecs.LOSSLESS,
            "fractalc.lossless.encoder:LosslessEncoder",
            "every sample exactly",
            (pifs.EFFORT,),
            exact=True,
        ),
        Method("full", BLOCKS, _CLASSIC + "full:FullSearch", "every domain", pifs.FULL),
        Method("no-search", BLOCKS, _CLASSIC + "no_search:NoSearch", "the centred domain", pifs.NO_SEARCH),
        Method(
            "mns-dbs", BLOCKS, _CLASSIC + "mns_dbs:SortedPoolSearch", "a quadtree and a sorted pool", pifs.MNS_DBS, True
        ),
        Method("random", BLOCKS, _CLASSIC + "sampling:RandomSearch", "uniform sampling", pifs.RANDOM),
        Method("ga", BLOCKS, _CLASSIC + "ga:GeneticSearch", "a genetic algorithm", pifs.GA),
        Method("qea", BLOCKS, _CLASSIC + "qea:QuantumSearch", "quantum-inspired evolution", pifs.QEA),
        Method("sc-qea", BLOCKS, _CLASSIC + "sc_qea:CorrelatedQuantumSearch", "qea led by neighbours", pifs.QEA),
        Method("ica", BLOCKS, _CLASSIC + "ica:ImperialistSearch", "imperialist competition", pifs.ICA),
        Method(
            "dct-ica", BLOCKS, _CLASSIC + "dct_ica:ClassedImperialistSearch", "ica within DCT classes", pifs.DCT_ICA
        ),
        Method("vq", VQ, _TRAINING + "breathing:BreathingTrainer", "the best codebooks", vq.DEFAULT),
        Method("vq-lbg", VQ, _TRAINING + "lbg:LbgTrainer", "Linde, Buzo and Gray", vq.LBG),
        Method(
            "vq-modified-firefly",
            VQ,
            _TRAINING + "modified_firefly:ModifiedFireflyTrainer",
            "fireflies with crossover",
            vq.FIREFLY,
        ),
        Method("vq-firefly", VQ, _TRAINING + "firefly:FireflyTrainer", "plain fireflies", vq.FIREFLY),
        Method("vq-mfa", VQ, _TRAINING + "mfa:CautiousFireflyTrainer", "the brightest only improves", vq.FIREFLY),
        Method("vq-pso", VQ, _TRAINING + "pso:ParticleTrainer", "a particle swarm", vq.PSO),
        Method("vq-ga", VQ, _TRAINING + "ga:GeneticTrainer", "a genetic algorithm", vq.GA),
        Method("vq-random", VQ, _TRAINING + "sampling:RandomTrainer", "random codebooks, as a control", vq.SWARM),
        Method("ifs", IFS, "fractalc.ifs.fitting.collage:CollageSolver", "the best solver", ifs.DEFAULT, bilevel=True),
        _ifs_search("bat", "bat:BatSolver", "the modified OFS-RDS bat algorithm", ifs.BAT),
        _ifs_search("elitist-bat", "elitist_bat:ElitistBatSolver", "its forerunner", ifs.ELITIST_BAT),
        _ifs_search("annealing", "annealing:AnnealingSolver", "simulated annealing", ifs.POPULATION),
        _ifs_search("ga", "ga:GeneticSolver", "a genetic algorithm", ifs.POPULATION),
        _ifs_search("firefly", "firefly:FireflySolver", "fireflies", ifs.POPULATION),
        _ifs_search("random", "sampling:RandomSolver", "random systems, as a control", ifs.POPULATION),
    )
}
_FAMILIES = ("vq", "ifs")


def encode(
    image: Source,
    method: str = "fractal",
    quality: float | None = None,
    bpp: float | None = None,
    psnr: float | None = None,
    effort: int | None = None,
    seed: int = 0,
    **options: Any,
) -> bytes:
    """Compress a Pillow image, an array or an image file into the bytes of a .frc file.

    Give at most one of `quality` (0 to 100), `bpp` and `size` (ceilings on the whole file), and `psnr` and
    `ssimulacra2` (floors); or `lossless=True`.
    Other options have the names of the command line's, with underscores. Raises FractalcError.
    """
    from fractalc.image.reading import log_notes, picture_for

    targets = {"quality": quality, "bpp": bpp, "psnr": psnr, "effort": effort, "seed": seed}
    request = request_for(method, targets | options)
    return encode_picture(log_notes(picture_for(request, image), image), request).data


def decode(
    data: Data,
    scale: float = 1,
    *,
    iterations: int | None = None,
    codebook: Data | None = None,
    max_pixels: int = MAX_PIXELS,
    size: str | int | tuple[int | None, int | None] | None = None,
    enlarge: str | None = None,
) -> Image.Image:
    """Decode the bytes of a .frc file, or the file at a path, at `scale` times its size. Raises FractalcError.

    `size` is a box to fit instead, such as (800, 600) or (800, None). `enlarge` is "network" or "maps".
    `iterations` stops a block code early. `codebook` is the shared one that a VQ file was made with.
    """
    sizing = {"scale": scale, "size": size, "enlarge": enlarge}
    viewing = viewing_for(sizing | {"iterations": iterations, "codebook": codebook, "max_pixels": max_pixels})
    return decode_picture(bytes_of(data), viewing).to_image()


def info(data: Data) -> dict[str, Any]:
    """Describe a .frc file without decoding it. `sections` says where its bytes went. Raises FractalcError."""
    from fractalc.container.file import VERSION

    data = bytes_of(data)
    file, codec = open_file(data)
    details = pkgutil.resolve_name(codec.header).describe(file)
    sections = {"metadata": sum(map(len, file.metadata.values())), "opacity": len(file.opacity)}
    sections = {name: size for name, size in sections.items() if size} | details.pop("sections")
    return {
        "version": VERSION,
        "codec": codec.name,
        "width": file.width,
        "height": file.height,
        "mode": file.mode,
        "bytes": len(data),
        "bpp": 8 * len(data) / (file.width * file.height),
        "metadata": [tag.decode("ascii", "replace").strip() for tag in file.metadata],
        **details,
        "sections": {"headers": len(data) - sum(sections.values()), **sections},
    }


def family(name: str) -> dict[str, Method]:
    """The methods of `vq`, of `ifs`, or (for "") of plain `encode`, by their names in that command."""
    if not name:
        return {short: method for short, method in METHODS.items() if short.split("-")[0] not in _FAMILIES}
    return {
        full[len(name) + 1 :] or "default": method for full, method in METHODS.items() if full.split("-")[0] == name
    }


def member(family_name: str, method: str) -> str:
    return _chosen(family(family_name), method).name


def _chosen(methods: dict[str, Method], name: str) -> Method:
    if not isinstance(name, str) or name not in methods:
        raise OptionError(f"there is no method {name!r}; use one of {', '.join(methods)}")
    return methods[name]


def viewing_for(options: dict[str, Any]) -> Viewing:
    viewing = Viewing(**{option.name: option.checked(options.get(option.name)) for option in VIEWING})
    if viewing.size and viewing.scale != 1:
        raise OptionError("scale and size each set the picture's size; give only one")
    return viewing


def request_for(method: str, options: dict[str, Any]) -> Request:
    chosen, options = _chosen(METHODS, method), dict(options)
    if LOSSLESS.checked(options.pop(LOSSLESS.name, None)):
        if chosen.name not in ("fractal", "hybrid", "lossless"):
            raise OptionError(f"method {chosen.name} is never lossless; give only one of the two")
        chosen = METHODS["lossless"]
    return make_request(chosen, options)


def encode_picture(picture: Picture, request: Request) -> Encoded:
    from fractalc import encoding

    exact = request_for("lossless", {"effort": request.options.get("effort")})
    return encoding.encode_picture(picture, request, exact, lambda data: decode_picture(data, request.viewing).pixels)


def open_file(data: bytes) -> tuple[File, Codec]:
    from fractalc.container.file import unpack_file

    file = unpack_file(data)
    if file.codec not in CODECS:
        raise too_new(f"codec {file.codec}")
    return file, CODECS[file.codec]


def decode_picture(data: bytes, viewing: Viewing) -> Picture:
    from fractalc.image.carried import decoded_metadata

    file, codec = open_file(data)
    viewing = viewing.fitted(file.width, file.height)
    width, height = viewing.scaled(file.width, file.height)
    check_size(*max((file.width, file.height), (width, height)), viewing.max_pixels)
    if viewing.iterations is not None and file.codec != BLOCKS:
        raise FractalcError(f"a {codec.name} file has no iterations to count; leave that option out")
    metadata = decoded_metadata(file, (width, height))

    from fractalc.coding.opacity import restore_opacity
    from fractalc.image.picture import Picture
    from fractalc.image.resample import area_resized

    def decoded(viewing: Viewing) -> Array:
        pixels: Array = pkgutil.resolve_name(codec.decoder).decode(file, viewing)
        if file.has_alpha and file.codec != codecs.LOSSLESS:
            restore_opacity(pixels[..., -1], file.opacity, viewing.zoom)
        return pixels

    if viewing.scale <= 1 or (viewing.enlarge or _usual_enlargement(file, viewing)) == "maps":
        return Picture(area_resized(decoded(viewing), width, height), metadata)

    from fractalc.enlarging.enlarge import enlarged_to, origin_of

    with progress.portion(0.25):
        pixels = decoded(viewing._replace(scale=1))
    with progress.portion(0.75):
        return Picture(enlarged_to(pixels, width, height, origin_of(file)), metadata)


def _usual_enlargement(file: File, viewing: Viewing) -> str:
    """The maps are what a paper's method, an IFS, or a count of iterations is there to show."""
    from fractalc.pifs.header import is_adaptive

    is_own_blocks = file.codec == BLOCKS and viewing.iterations is None and is_adaptive(file)
    return "network" if is_own_blocks or file.codec in (HYBRID, codecs.LOSSLESS) else "maps"


def partition_image(data: bytes, viewing: Viewing) -> tuple[Image.Image, dict[str, Any]]:
    """The picture with its blocks drawn, and how many there are of each kind."""
    from fractalc.image.outline import outlined

    file, partition = _tool(data, "partition")
    image, blocks = decode_picture(data, viewing).to_image(), partition(file)
    return outlined(image, blocks, viewing.scale), {"blocks": {kind: len(places) for kind, places in blocks.items()}}


def codebook_image(data: bytes, viewing: Viewing) -> tuple[Image.Image, dict[str, Any]]:
    from fractalc.image.picture import Picture

    file, draw = _tool(data, "codebook_image")
    return Picture(draw(file, viewing)).to_image(), {}


def _tool(data: bytes, name: str) -> tuple[File, Any]:
    file, codec = open_file(data)
    if not hasattr(decoder := pkgutil.resolve_name(codec.decoder), name):
        raise FractalcError(f"a {codec.name} file has no {name.split('_')[0]} to draw; leave that option out")
    return file, getattr(decoder, name)


def bytes_of(data: Data) -> bytes:
    if isinstance(data, str | os.PathLike):
        return read_file(Path(data))
    if not isinstance(data, bytes | bytearray | memoryview):
        raise FractalcError(f"cannot read a {type(data).__name__}; pass the bytes of a .frc file, or its path")
    return bytes(data)
