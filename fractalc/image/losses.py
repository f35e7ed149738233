"""Notes which say that a picture lacks something that its source had. A lossless file is refused for any of them."""


class Loss(str):
    """A note, whose kind says how to get a source that can be kept exactly."""

    remedy = "convert it to 8-bit grey or RGB yourself"


class BandLoss(Loss):
    remedy = "save the other bands as files of their own"


class MaskLoss(BandLoss):
    """Of a band that is stored apart from the others."""


class PrecisionLoss(Loss):
    """One that `--depth keep` avoids."""

    remedy = "save it as a TIFF of integers or floats of up to 32 bits"


class FrameLoss(Loss):
    remedy = "save each as a file of its own"


PREMULTIPLIED = Loss("its colours are premultiplied by alpha, and are divided by it")
SIGNED = PrecisionLoss("its samples are signed, and become unsigned")


def precision_loss(samples: str) -> Loss:
    return PrecisionLoss(f"its {samples} are scaled to 8 bits, so precision drops")


def depth_loss(bits: int) -> list[str]:
    return [precision_loss(f"{bits}-bit samples")] if bits > 8 else []


def conversion_loss(colour_model: str) -> Loss:
    return Loss(f"its {colour_model} samples are converted to RGB")


def band_loss(kept: int, bands: int) -> list[str]:
    return [BandLoss(f"only {kept} of its {bands} bands {'is' if kept == 1 else 'are'} used")] if kept < bands else []


def frame_loss(frames: int) -> list[str]:
    return [FrameLoss(f"only the first of its {frames} frames is used")] if frames > 1 else []
