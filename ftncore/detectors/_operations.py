"""The real operations for each symbol in the steps that the detectors are made of.

docs/theory/operations.md states the conventions. A formula is that of a plain program in the middle
of a long frame, and not of ftn's vectorised kernels. `d` is 1 for real and 2 for complex symbols,
so a multiplication with an addition counts 2d². `memory` is L, the lags below G's diagonal.
"""

import math

from ftncore.constellations import Constellation


def _by_rails(constellation: Constellation) -> tuple[int, int, int, int]:
    """The parts that a symbol is demapped in, and each part's points, bits and dimensions."""
    part = constellation.rail or constellation
    parts = constellation.dimensions // part.dimensions
    return parts, part.order, part.bits_per_symbol, part.dimensions


# One symbol at a time


def slicer(constellation: Constellation) -> float:
    d = constellation.dimensions
    return 3 * d if constellation.rail else (2 * d + 2) * constellation.order


def bit_llrs(order: int, bits: int, has_priors: bool) -> float:
    """From the points' probabilities. Priors are added to the weights, and taken off the LLRs."""
    return bits * (order + 2 + has_priors * (order / 2 + 1))


def max_log_llrs(order: int, bits: int, has_priors: bool) -> float:
    return bit_llrs(order, bits, has_priors) - bits


def demapper(constellation: Constellation, has_priors: bool, images: int = 1) -> float:
    parts, order, bits, d = _by_rails(constellation)
    return parts * ((2 * d + 4) * order * images + bit_llrs(order * images, bits, has_priors))


def moments(constellation: Constellation, has_priors: bool) -> float:
    """A symbol's mean and variance from its points' log weights, with any priors added to those."""
    parts, order, bits, d = _by_rails(constellation)
    return parts * ((2 * d + 6) * order + 3 * d + 2 + has_priors * bits * order / 2)


def table_lookup(bits: int) -> float:
    return 10 + bits


# Band matrices


def product(memory: int, d: int) -> float:
    return 2 * d * d * (2 * memory + 1)


def factorisation(memory: int, d: int) -> float:
    return d * d * memory * (memory - 1) + 3 * d * memory + 2


def substitution(memory: int, d: int) -> float:
    """Forward and back."""
    return 4 * d * d * memory + d


def inversion(memory: int, d: int, reach: int = 0) -> float:
    """The entries of the inverse within the band, or up to `reach` below the diagonal."""
    return 2 * d * d * memory * max(memory, reach) + 2 * d * memory


# Equalisers


def mmse(memory: int, constellation: Constellation, is_designed: bool, has_priors: bool) -> float:
    """`is_designed` tells that each frame has a channel, and so a filter, of its own."""
    d = constellation.dimensions
    design = factorisation(memory, d) + inversion(memory, d) + 2
    priors = moments(constellation, True) + 3 * d + 1
    return substitution(memory, d) + d + (is_designed or has_priors) * design + has_priors * priors


def dfe(memory: int, constellation: Constellation, is_designed: bool) -> float:
    d = constellation.dimensions
    design = factorisation(memory, d) + 3
    return substitution(memory, d) + 2 * d + slicer(constellation) + is_designed * design


def expectation_propagation(
    memory: int, constellation: Constellation, iterations: int, has_priors: bool
) -> float:
    """Up to the last cavities, for a real symbol or for one of PSK or APSK."""
    d, order = constellation.dimensions, constellation.order
    cavities = mmse(memory, constellation, True, False) + 2 * d
    update = (2 * d + 1) * order + moments(constellation, has_priors) + 5 * d + 7
    start = moments(constellation, True) + d + 1
    return (iterations + 1) * cavities + iterations * update + has_priors * start


def frequency_domain(
    symbols: int, constellation: Constellation, is_designed: bool, has_priors: bool
) -> float:
    """A radix-2 FFT takes 5 log₂ N for each complex point, and half of that for a real one."""
    d = constellation.dimensions
    transforms = (2 + is_designed + has_priors) * 2.5 * d * math.log2(symbols)
    priors = moments(constellation, True) + 4 * d + 1
    return transforms + 2 * d + (is_designed or has_priors) * 1.5 * d + has_priors * priors


def levinson(symbols: int, d: int) -> float:
    """The solution of a frame's own Toeplitz system."""
    return 4 * d * d * symbols


def go_back(memory: int, constellation: Constellation, depth: int) -> float:
    """SSSgbKSE, with K = `depth`."""
    d, window = constellation.dimensions, sum(min(lag, memory) for lag in range(depth + 1))
    cancelled = 2 * window + min(depth, memory) + memory
    return 2 * d * d * cancelled + (depth + 1 + bool(depth)) * slicer(constellation) + d


def shortening(
    width: int, memory: int, constellation: Constellation, is_designed: bool, has_priors: bool
) -> float:
    """From a band of this `width` to a model with this `memory`."""
    d = constellation.dimensions
    autoregression = d * d * (memory + 1) * (4 * memory + 2) + d * (7 * memory + 1)
    design = factorisation(width, d) + inversion(width, d) + autoregression
    filtering = substitution(width, d) + product(memory, d)
    priors = moments(constellation, True) + 3 * d
    return filtering + (is_designed or has_priors) * design + has_priors * priors


# Trellises and trees


def bcjr(order: int, memory: int, d: int, bits: int, changes: bool, has_priors: bool) -> float:
    """If G `changes` along the frame, each symbol needs its own table of the branches' factors."""
    states, own = order**memory, (2 * d + 4) * order + bit_llrs(order, bits, has_priors)
    table = 2 * d * d * memory + 2 * d * order
    return states * (4 * order + 7 + changes * table) + own + 1


def viterbi(order: int, memory: int, d: int, changes: bool) -> float:
    table = 2 * d * d * memory + (2 * d - 1) * order
    return order**memory * (2 * order + 1 + changes * table) + (2 * d + 1) * order + 1


def _selection(paths: float, order: int) -> float:
    """Of the best paths among their branches, by a tournament."""
    return paths * (order + math.log2(paths * order))


def m_bcjr(memory: int, constellation: Constellation, paths: int, has_priors: bool) -> float:
    d, order = constellation.dimensions, constellation.order
    each = (3 * d + 8) * order + 2 * d * d * memory + d + 3 + (paths - 1) / 2
    llrs = bit_llrs(order, constellation.bits_per_symbol, has_priors)
    return paths * each + _selection(paths, order) + llrs


def tree_search(memory: float, order: int, paths: float) -> float:
    """For a real symbol, with the mean number of `paths` that were kept."""
    return paths * (12 * order + 2 * memory + 5) + _selection(paths, order)


def group_factorisation(size: float) -> float:
    """For each real symbol of a group: replacing its Gaussian, and ordering the tree's levels."""
    return 8 * size**2 / 3 + 6 * size


def window_weights(order: int, size: int) -> float:
    """Refined SDR's log weights of a rail's points, from the odds within a window of this size."""
    return (2 * size + 11) * order


# The relaxation, for each real dimension of a symbol


def sweep(memory: int, rank: int, is_toeplitz: bool, is_damped: bool) -> float:
    return rank * ((4 - is_toeplitz) * memory + 13 + 2 * is_damped) + 7


def certificate(memory: int, rank: int, is_toeplitz: bool) -> float:
    return rank * ((4 - is_toeplitz) * memory + 6) + factorisation(memory, 1) + 2 * memory + 25


def randomisation(memory: int, rank: int) -> float:
    return 2 * rank + 2 * memory + 6


def interior_point_step(size: int) -> float:
    """Its leading term: three matrix products, an inverse and five Cholesky factorisations."""
    return 10 * size**2
