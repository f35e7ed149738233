"""The search for a frame that follows another."""

import numpy as np

from fractalc.codecs.hybrid.blocks import empty_code
from fractalc.codecs.hybrid.frames import HybridFrames
from fractalc.codecs.hybrid.header import StoredPlane, pack_following
from fractalc.codecs.hybrid.rebuilding import NO_PREDICTION, Rebuilt, rebuilt, write_plane
from fractalc.codecs.hybrid.search.effort import Effort, Filtering
from fractalc.codecs.hybrid.search.filtering import filters_for
from fractalc.codecs.hybrid.search.quantiser import CLASS_FREQUENCIES, quantiser_for
from fractalc.codecs.hybrid.search.source import source_of, target_of
from fractalc.codecs.hybrid.search.wavefront import PlaneSearch, search_planes
from fractalc.encoder_control.weighting import WeightedTile
from fractalc.format_tools.tiles import REGION
from fractalc.runtime.arrays import Array
from fractalc.runtime.threads import parallel_map

_RESTORATION_STRIDE = 3  # the filter also makes up for what moving a frame has blurred, so every effort has it
_FOR_OTHER_PLANES = Filtering(restoration_stride=0, network_share=0.0, least_network_gain=0.0)


def coded_correction(
    decoder: HybridFrames,
    weighted: WeightedTile,
    predicted: list[Array],
    log_lambda: float,
    efforts: tuple[Effort, Effort],
    filtering: Filtering,
) -> bytes:
    tile, searches, quantisers = decoder.tile, list[PlaneSearch](), []
    nowhere = np.zeros((-(-tile.height // REGION), -(-tile.width // REGION)), bool)
    for plane, first, moved, weights in zip(weighted.planes, decoder.first, predicted, decoder.weights, strict=True):
        bits_by_scale = plane.bits_by_scale(CLASS_FREQUENCIES, log_lambda)
        quantiser, aq_offsets = quantiser_for(bits_by_scale, plane)
        has_aq = quantiser.has_aq and not plane.chroma  # which has too few levels to repay the offsets
        quantisers.append(first.quantiser._replace(step=quantiser.step, has_aq=has_aq))
        code = empty_code(tile.width, tile.height, plane.chroma, first.tools, quantisers[-1])._replace(follows=1)
        code.aq_offsets[...] = aq_offsets * has_aq
        target = target_of(source_of(plane, first.tools, nowhere), bits_by_scale, with_thumbnails=False)
        effort = efforts[plane.chroma]._replace(reach=0, template_area=0)
        searches.append(PlaneSearch(code, target, effort, searches[0] if plane.chroma else None, moved, weights))
    search_planes(searches)

    def finished(index: int) -> StoredPlane:
        code, first = searches[index].code, decoder.first[index]
        stream, orders = write_plane(code, decoder.weights[index])
        own = filtering._replace(restoration_stride=_RESTORATION_STRIDE) if index == 0 else _FOR_OTHER_PLANES
        plane = Rebuilt(code, searches[index].canvas.plane, NO_PREDICTION)
        if own.network_share:
            (plane,) = rebuilt([code], [orders], [True], predicted)
        return StoredPlane(
            first.tools, quantisers[index], filters_for(plane, weighted.planes[index], tile, log_lambda, own), (stream,)
        )

    return pack_following(parallel_map(finished, range(len(searches))))
