"""The errors that fractalc raises."""


class FractalcError(Exception):
    """Anything that fractalc refuses or fails to do. The message is one line: the cause, then the remedy."""


class OptionError(FractalcError, ValueError):
    """An option that is unknown, out of range or at odds with another."""


def damaged(cause: str) -> FractalcError:
    return FractalcError(f"damaged .frc file ({cause}); restore it from a copy, or encode the image again")


def too_new(feature: str) -> FractalcError:
    return FractalcError(f"the file uses {feature}, which this release does not know; upgrade fractalc")


def from_system(action: str, error: OSError) -> FractalcError:
    remedy = {
        FileNotFoundError: "check the path",
        NotADirectoryError: "check the path",
        IsADirectoryError: "name a file",
        PermissionError: "check its permissions",
    }.get(type(error), "check the path and the disk")
    return FractalcError(f"cannot {action}: {error.strerror or error}; {remedy}")


def printable(text: str) -> str:
    """File names may hold line breaks, terminal escapes and bytes of no encoding."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)
