"""Free text beside a picture: PNG's text chunks, and the comments of JPEG, GIF and JPEG 2000."""

from typing import NamedTuple

COMMENT = "Comment"  # PNG's keyword for it
MOST_ENTRIES = 1 << 16


class Text(NamedTuple):
    keyword: str
    text: str
    language: str = ""
    translated_keyword: str = ""


def pack_text(entries: list[Text]) -> bytes:
    return "".join(field.replace("\0", " ") + "\0" for entry in entries for field in entry).encode(errors="replace")


def unpack_text(data: bytes) -> list[Text]:
    """An unfinished entry is passed over."""
    count = len(Text._fields)
    *fields, _ = data.decode(errors="replace").split("\0", count * MOST_ENTRIES)
    return [Text(*fields[start : start + count]) for start in range(0, len(fields) - count + 1, count)]


def decoded(text: bytes) -> str:
    """Comments name no encoding, and even where Latin-1 is the rule, writers use UTF-8."""
    try:
        return text.rstrip(b"\0").decode()
    except UnicodeDecodeError:
        return text.rstrip(b"\0").decode("latin-1")


def as_comment(entries: list[Text]) -> bytes:
    """For a format that has room for one comment, and no keywords."""
    lines = (entry.text if entry.keyword == COMMENT else f"{entry.keyword}: {entry.text}" for entry in entries)
    return "\n".join(lines).encode()
