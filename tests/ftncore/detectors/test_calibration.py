"""LLRs can be taken at their word: at the low SNRs where codes work, and beside wrong priors."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.links import link_over, model_of, receiver
from ftncore.analysis.exit import gaussian_priors, information
from ftncore.link_model import Antennas, Carriers
from ftncore.propagation.multipath import Multipath, Path
from ftncore.pulses.rectangular import Rectangular

ONE = model_of(0.7, 0.3, -35)
CARRIERS = model_of(0.8, 0.3, -35, carriers=Carriers(8, 1.05))
ANTENNAS = model_of(0.8, 0.3, -35, channel=Multipath((Path(0, 0),)), antennas=Antennas(4, 4))
CASES = [
    (CARRIERS, "4-QAM", 0, "sdr-refined"),
    (CARRIERS, "16-QAM", 3, "sdr-refined"),
    (ANTENNAS, "16-QAM", 0, "sdr-refined"),
    (CARRIERS, "16-QAM", 3, "ep"),
    (CARRIERS, "16-QAM", 3, "bcjr-reduced"),
    (ONE, "4-QAM", 0, "sdr-refined"),
    (ONE, "16-QAM", 3, "sdr-refined"),
    (ONE, "4-QAM", 0, "m-bcjr"),
    (ONE, "16-QAM", 3, "m-bcjr"),
]
at_low_snrs = pytest.mark.parametrize(("model", "modulation", "ebn0_db", "name"), CASES)


def carried(link, name, given=0, frames=32):
    batch, chosen = next(link.batches([1], frames)), receiver(name)
    received = link.observe(batch, chosen.view)
    if given:
        priors = gaussian_priors(batch.sent, given, np.random.default_rng(1))
        received = link.with_priors(received._replace(iterated=True), priors)
    return information(link.detect(chosen, received)[0], batch.sent)


def assert_no_less(more, less):
    """Frame by frame, to a hundredth of a bit."""
    gains = more - less
    assert gains.mean() > -0.01 - 3 * gains.std() / len(gains) ** 0.5


@at_low_snrs
def test_they_carry_as_much_as_linear_mmses(model, modulation, ebn0_db, name):
    link = link_over(model, modulation, ebn0_db)
    assert_no_less(carried(link, name), carried(link, "mmse"))


@at_low_snrs
def test_they_carry_no_more_than_if_all_other_bits_were_known(model, modulation, ebn0_db, name):
    """They would, if they held the bit's own prior."""
    link = link_over(model, modulation, ebn0_db)
    assert_no_less(carried(link, "mmse", 0.999), carried(link, name, 0.7))


@pytest.mark.parametrize("given", [0.7, 0.9])
@pytest.mark.parametrize(
    ("model", "modulation"),
    [
        (replace(ANTENNAS, tau=1, antennas=Antennas(4, 2)), "4-QAM"),
        (model_of(1, Rectangular(), carriers=Carriers(16, 0.6)), "16-QAM"),
        (ONE, "16-QAM"),
    ],
)
def test_at_a_high_snr_the_refiner_overrules_the_priors_that_are_wrong(model, modulation, given):
    """Exhaustive search makes no error here, and so carries a whole bit."""
    link = link_over(model, modulation, 25)
    assert carried(link, "sdr-refined", given, frames=128).mean() > 0.995
