"""One codebook from many images."""

from collections.abc import Iterable

import numpy as np

from fractalc.basics.errors import OptionError
from fractalc.catalogue.methods import encoder_for
from fractalc.codecs.vq.codebook import pack_codebook
from fractalc.codecs.vq.encoder import VqEncoder
from fractalc.image.hidden import with_hidden_filled
from fractalc.options.request import Request
from fractalc.runtime.arrays import Array


def shared_codebook(images: Iterable[Array], request: Request, name: str) -> bytes:
    if request.options.get("codebook") is not None:
        raise OptionError("codebook does not apply to training; leave it out")
    trainer = encoder_for(request, np.empty(0))
    assert isinstance(trainer, VqEncoder)
    return pack_codebook(trainer.codebook(map(with_hidden_filled, images)), name)
