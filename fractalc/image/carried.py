"""Stored metadata, brought into line with the pixels that are decoded."""

from fractalc.container.contents import Group
from fractalc.container.depth import CMYK
from fractalc.image.metadata import Metadata, profile_space, unpack_metadata, usable_dpi

Size = tuple[int, int]


def decoded_metadata(
    entries: dict[bytes, bytes], group: Group, size: Size, window_size: Size, is_shown: bool = True
) -> Metadata:
    """A window of the picture is decoded to `size`. At any scale, it keeps its size on paper.

    Release 0.1.0 could store a TIFF's layout tags as EXIF, and a profile for other colours than the pixels'.
    """
    metadata, stored_size = unpack_metadata(entries), (group.grid.width, group.grid.height)
    keeps_inks = group.depth is not None and group.depth.colours == CMYK and not is_shown
    if not keeps_inks and not profile_fits(metadata.get("icc_profile", b""), len(group.mode)):
        del metadata["icc_profile"]
    if "exif" not in metadata and "dpi" not in metadata:
        return metadata

    from fractalc.image import exif

    tags = exif.parsed(metadata.get("exif"))
    dpi = metadata.pop("dpi", None) or exif.dpi_of(tags)
    if dpi := dpi and usable_dpi(dots * new / old for dots, new, old in zip(dpi, size, window_size, strict=True)):
        metadata["dpi"] = dpi
    if "exif" in metadata and (size != stored_size or exif.has_layout_tags(metadata["exif"])):
        exif.set_geometry(tags, size, dpi)
        metadata["exif"] = exif.packed(tags)
    return {name: value for name, value in metadata.items() if value}


def profile_fits(profile: bytes, channels: int) -> bool:
    space = profile_space(profile)
    return space not in ("CMYK", "Lab") and not (space == "GRAY" and channels >= 3)
