"""Linear MMSE equalisation without a demapper."""

import numpy as np

from ftncore._banded import Factors
from ftncore.arrays import Array
from ftncore.channels.gram import Matched
from ftncore.detectors._banded_block import BandedBlock
from ftncore.detectors._base import blocks

_LEAST = 1e-12


def equalised(received: Matched) -> tuple[Array, Array]:
    """Each symbol's unbiased estimate, and σ² over the variance of that estimate's error."""
    estimates = np.empty(received.z.shape, np.result_type(received.z, float))
    precisions, site = np.empty(received.z.shape), 1 / received.constellation.symbol_variance
    for rows, block in blocks(received):
        assert isinstance(block, BandedBlock)
        model = block.shortened(1)  # which has the same estimate, and the same errors
        biased = Factors(model.isi, site).solve(model.scaled_z.unpack(block.rows))
        own = np.maximum(model.precisions.unpack(block.rows), _LEAST)
        estimates[rows], precisions[rows] = map(block.restored, (biased * (1 + site / own), own))
    return estimates, precisions * received.noise_variance
