"""Counts of the detector's outputs, and the densities and raw LLRs that follow from them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ftncore.tables.cells import MASSES, SNAP, Cells

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Histogram:
    cells: Cells
    counts: NDArray[np.int64]
    noise_variance: float

    def bit_counts(self) -> Array:
        """`(2, bins + 4, bits)`: how often a bit was 0 and 1, averaged with the mirror image."""
        symmetric = (self.counts + self.counts[::-1, self.cells.mirror]) / 2
        labels = self.cells.constellation.labels
        return np.stack([symmetric.T @ (1 - labels), symmetric.T @ labels])

    def densities(self) -> Array:
        """`(2, bins + 4, bits)`: p(x | bit) in the bins, and probabilities at the masses."""
        counts, cells = self.bit_counts(), self.cells
        edges = np.linspace(-cells.top, cells.top, cells.bins + 1)
        masses = np.unique(cells.centres[cells.bins :])[:, None]
        snapped = np.diff(np.clip(edges, masses - SNAP, masses + SNAP)).sum(axis=0)
        widths = np.append(np.maximum(np.diff(edges) - snapped, 1e-12), np.ones(MASSES))
        return counts / counts.sum(axis=1, keepdims=True) / widths[:, None]

    @property
    def prior_variance(self) -> float:
        """The noise variance, with a floor that keeps prior LLRs moderate at high SNR."""
        return max(self.noise_variance, 0.05)

    def prior_llrs(self) -> Array:
        """`(bins + 4, bits)`: the LLRs if x were the symbol plus Gaussian noise."""
        constellation = self.cells.constellation
        points, labels = constellation.points, constellation.labels
        metric = -((self.cells.centres[:, None] - points) ** 2) / (2 * self.prior_variance)
        zeros, ones = (
            np.logaddexp.reduce(np.where(labels == bit, metric[..., None], -np.inf), axis=1)
            for bit in (0, 1)
        )
        return np.asarray(zeros - ones)

    def raw_llrs(self) -> Array:
        """`(bins + 4, bits)`: the log ratio of the counts.

        Each cell gets one more count, split between 0 and 1 as the prior leans, so that an empty
        cell is finite and rightly signed.
        """
        lean = 1 / (1 + np.exp(-np.clip(self.prior_llrs(), -3, 3)))
        zeros, ones = self.bit_counts()
        return np.asarray(np.log((zeros + lean) / (ones + 1 - lean)))
