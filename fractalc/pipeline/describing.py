"""What a file holds, from its headers alone. Nothing here may import numpy."""

from typing import Any

from fractalc.catalogue.codecs import open_file


def describe(data: bytes) -> dict[str, Any]:
    file, codec = open_file(data)
    details = codec.describe(file)
    sections = {
        "metadata": sum(map(len, file.metadata.values())),
        "opacity": len(file.opacity),
        "grain": len(file.grain),
    }
    sections = {name: size for name, size in sections.items() if size} | details.pop("sections")
    return {
        "version": file.version,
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
