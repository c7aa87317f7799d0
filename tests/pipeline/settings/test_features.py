"""Combined links, the cyclic prefix and given channels, from the settings to the report."""

import numpy as np
import pytest
from scipy.stats import norm

import ftn
from pipeline.errors import UserError
from pipeline.report.naming import method_of, title_of
from pipeline.settings.cautions import cautions
from pipeline.work import describe
from tests.studies import FLAT, summary

PREFIX, MIMO = {"frame": {"cyclic_prefix": 10}}, {"channel.antennas": {"transmit": 2, "receive": 2}}
FIXED = {"channel.paths": [{"delay": 0, "gain": 1}, {"delay": 0.6, "gain": "0.5-0.3j"}]}
MEASURED = {
    "channel.responses": {"file": "h.npy", "each": "row", "sample_ns": 50},
    "channel.interval_ns": 100,
}
FDE = {"uncoded.receivers": ["fde"]}
LEAST_SQUARES = """
import numpy as np

def estimate(samples, means, variances, pulse, noise_variance):
    sent = np.zeros((len(pulse), 2 * means.shape[2] - 1), complex)
    sent[:, ::2] = means[0] * (variances[0] == 0)
    heard = np.array([np.convolve(*pair) for pair in zip(sent, pulse)])
    gains = samples @ np.linalg.pinv(heard)
    return gains[:, None, :, :, None] * pulse, 2 * noise_variance / np.vdot(heard[0], heard[0]).real
"""


@pytest.fixture
def measured(tmp_path):
    np.save(tmp_path / "h.npy", [[1, 0.5j, 0], [0.2, -1, 0.4], [2, 1, 1j]])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (FIXED | {"channel.doppler": 1e-3}, "channel.doppler needs paths that fade"),
        (MEASURED | {"channel.doppler": 1e-3}, "channel.doppler needs paths that fade"),
        (FIXED | MIMO, "channel.antennas"),
        (MEASURED | MIMO, "pairs of antennas"),
        (MEASURED | FLAT, "each describe"),
        (FLAT | MIMO | {"estimation.pilots": 1}, "Raise estimation.pilots to 2"),
        ({"frame.cyclic_prefix": 101}, "a frame that has only 100 symbols"),
        (PREFIX | {"rates.esn0_db": [0]}, "information rates with frame.cyclic_prefix"),
        (PREFIX | {"uncoded.receivers": ["m-bcjr"]}, "not work with frame.cyclic_prefix, for"),
        (PREFIX | FDE | {"estimation.pilots": 4}, "not work with estimation, for"),
        (FLAT | FDE | {"transmitter.precoder": "gtmh"}, "transmitter.precoder over multipath"),
        (FDE | {"front_end.iq_imbalance.gain_db": 1}, "not work with front_end.iq_imbalance"),
        ({"front_end.phase_noise": -100}, "linewidth .* not a level in dBc/Hz"),
        (
            {"channel.taps": [1, 0.5], "transmitter.iq_imbalance.gain_db": 1},
            "iq_imbalance acts on the continuous-time waveform",
        ),
    ],
)
def test_what_has_no_meaning_is_refused_with_its_cause(settings_with, measured, changes, cause):
    with pytest.raises(UserError, match=cause):
        describe.steps(settings_with(changes))


def test_the_prefix_is_paid_for_in_energy_and_rate(tmp_path, settings_with):
    changes = PREFIX | {"channel.tau": 1, "channel.rolloff": 0.5, "uncoded.ebn0_db": [4]}
    assert settings_with(changes).spectral_efficiency("uncoded") == pytest.approx(2 / 1.1 / 1.5)
    (curve,) = summary(tmp_path, changes | {"uncoded.frame_errors": 1400}).curves
    (point,) = curve.rows
    expected = norm.sf(np.sqrt(2 * 10**0.4 / 1.1))
    assert point.ber == pytest.approx(expected, rel=4 / np.sqrt(point.bit_errors))


def test_a_prefix_shorter_than_the_channel_is_warned_of(settings_with):
    late = {"channel.paths": [{"delay": 0}, {"delay": 12}]}
    assert "cyclic_prefix" in " ".join(cautions(settings_with(late | PREFIX)))
    assert not list(cautions(settings_with(late | {"frame": {"cyclic_prefix": 30}})))


@pytest.mark.parametrize("channel", [FIXED, MEASURED])
def test_a_given_channel_keeps_the_mean_energy(tmp_path, settings_with, measured, channel):
    energies = ftn.frames(10, 3000, channel, study=tmp_path).gram.band(0)[..., 0, 50].real
    assert np.mean(energies) == pytest.approx(1, abs=2e-3 + 4 * np.std(energies) / 3000**0.5)


def test_a_balanced_mixer_is_no_part_and_an_unbalanced_one_is_named(settings_with):
    balanced = {f"{end}.iq_imbalance.gain_db": 0 for end in ("transmitter", "front_end")}
    assert describe.steps(settings_with(balanced)) == describe.steps(settings_with({}))
    settings = settings_with({"front_end.iq_imbalance": {"gain_db": 1, "phase_deg": 5}})
    assert title_of(settings).endswith("I/Q imbalance at the receiver")
    assert "an image rejection ratio of 22.8 dB" in method_of(settings)


def test_a_users_estimator_gets_an_axis_for_the_streams_and_the_antennas(tmp_path):
    (tmp_path / "receivers").mkdir()
    (tmp_path / "receivers/ls.py").write_text(LEAST_SQUARES)
    own = {"estimation": {"pilots": 4, "file": "receivers/ls.py"}, "uncoded.ebn0_db": [-5]}
    (row,) = summary(tmp_path, FLAT | MIMO | own | {"channel.tau": 1}).curves[0].estimates
    assert abs(row.error - 1 / (4 * 2 * 100 / 108 * 10**-0.5)) < row.error_high - row.error_low
    data = ftn.frames(20, 5, study=tmp_path)
    assert (data.means.shape, data.responses.shape[:4]) == ((5, 2, 54), (5, 1, 2, 2))


@pytest.mark.parametrize("precoder", ["eigen", "spread.npy"])
def test_a_prefix_gives_a_precoder_with_spare_pulses_no_gain_over_nyquist(tmp_path, precoder):
    np.save(tmp_path / "spread.npy", np.eye(8)[:, ::4])
    changes = {"transmitter": {"precoder": precoder}, "frame": {"cyclic_prefix": 60}}
    changes |= {"channel.tau": 0.5, "channel.rolloff": 0.5, "uncoded.ebn0_db": [6]}
    changes |= {"uncoded.receivers": ["mmse", "nyquist"], "uncoded.frame_errors": 1400}
    ours, theirs = summary(tmp_path, changes).curves
    tolerance = 4 * np.sqrt(2 / ours.rows[0].bit_errors)
    # The edges of a frame cost eigen some energy, since its large amplitudes do not cancel there.
    assert 1 - tolerance < ours.rows[0].ber / theirs.rows[0].ber < 1.4
    assert ours.spectral_efficiency < 1.015 * theirs.spectral_efficiency


@pytest.mark.parametrize("count", [7, 8])
def test_behind_a_prefix_ofdm_has_one_gain_for_each_carrier(tmp_path, settings_with, count):
    ofdm = {"tau": 1, "pulse": "rectangular", "carriers": {"count": count, "spacing": 1}}
    ofdm["paths"] = [{"delay": 0, "gain": 1}, {"delay": 0.125, "gain": "0.7j"}]
    changes = {"channel": ofdm, "frame.cyclic_prefix": 1, "code.length": 2 * count}
    data = ftn.frames(50, 4, changes, study=tmp_path)
    gains = 1 + 0.7j * np.exp(-2j * np.pi * (np.arange(count) - count // 2) * 0.125)
    gram = data.gram.dense().reshape(-1, count, count)[0]
    np.testing.assert_allclose(gram / gram[0, 0], np.diag(abs(gains / gains[0]) ** 2), atol=0.01)
    np.testing.assert_allclose(data.z, data.symbols @ gram, atol=0.05)


@pytest.mark.parametrize("prefix", [0, 32])
def test_pilots_leave_no_silence_in_a_frame_behind_thp(tmp_path, settings_with, prefix):
    """Silence would lower the back-off and the spectral efficiency, and make a prefix free."""
    plain = {"channel.rolloff": 0.3, "modulation": "16-QAM", "code.length": 512}
    plain |= {"estimation": {"pilots": 8, "every": 16}, "frame.cyclic_prefix": prefix}
    settings = settings_with(changes := plain | {"transmitter.precoder": "thp"})
    periods = 128 + 8 * 8 + prefix
    assert settings.spectral_efficiency("uncoded") == pytest.approx(512 / periods / 0.8 / 1.3)
    powers = np.mean(abs(ftn.frames(60, 400, changes, study=tmp_path).samples) ** 2, axis=0)
    smoothed = np.convolve(powers, np.ones(4))  # since the pilots' envelope has dips
    sent = np.flatnonzero(smoothed > smoothed.max() / 4)
    assert len(sent) == np.ptp(sent) + 1 == pytest.approx(2 * periods, abs=4)


def test_a_timing_offset_that_rotates_the_outer_carriers_is_warned_of(settings_with):
    late = {"channel.carriers": {"count": 8, "spacing": 1.3}, "front_end.timing_error": 0.02}
    turn = f"outermost carrier by {360 * 3.5 * 1.3 * 0.02 * 0.8:.0f}°"
    assert turn in " ".join(cautions(settings_with(late)))
    assert "outermost" not in " ".join(cautions(settings_with(late | {"estimation.pilots": 8})))
