"""Comparisons that would mislead: a frame's edges, the baseline's impairments, the bandwidth."""

import re
from dataclasses import replace

import numpy as np
import pytest

import ftn
from ftncore import LdpcCode
from pipeline.errors import UserError
from pipeline.keys.hashing import key_of
from pipeline.report.derived import derived_quantities
from pipeline.report.figures.rates import rates_chart
from pipeline.report.figures.selection import Selection
from pipeline.report.naming import baseline_of, title_of
from pipeline.report.signal import describe_signal
from pipeline.report.wording import efficiency_label, headline
from pipeline.settings import load_settings
from pipeline.settings.fairness import doubts, tried_without_silence
from pipeline.settings.figures import Choices
from pipeline.work import describe
from tests.studies import Study, summary

CONTINUOUS = {"frame": {"edges": "continuous"}}
AT_A_NULL = {"modulation": "256-QAM", "channel.tau": 0.7, "code.length": 256}
PACKED = {"modulation": "16-QAM", "channel.tau": 0.7, "code.length": 512}
PACKED |= {"channel.carriers": {"count": 8, "spacing": 1.3}}
SHORT_FRAMES = [
    AT_A_NULL | {"uncoded.receivers": ["ep"], "uncoded.ebn0_db": [32]},
    AT_A_NULL
    | {"uncoded.receivers": ["bcjr-reduced"], "uncoded.ebn0_db": [40], "channel.tau": 0.6},
    PACKED | {"uncoded.ebn0_db": [25]},
]


def ber(folder, changes):
    return summary(folder, changes).curves[0].rows[0].ber


@pytest.mark.parametrize("changes", SHORT_FRAMES)
def test_a_result_that_rests_on_the_silence_says_so(tmp_path, changes):
    study = summary(tmp_path, changes)
    assert "set `frame.edges: continuous`" in " ".join(headline(study).split())
    continuous = summary(tmp_path, changes | CONTINUOUS)
    assert "frame.edges" not in headline(continuous)
    assert "continuous" in continuous.title
    (short,), (endless,) = study.curves, continuous.curves
    assert endless.spectral_efficiency == short.spectral_efficiency
    long = ber(tmp_path, changes | {"code.length": 32768, "uncoded.frame_errors": 20})
    assert endless.rows[0].ber == pytest.approx(long, rel=0.25)
    assert short.rows[0].ber < long / 4


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"modulation": "4-PAM", "channel.rolloff": 0.5},
        {"channel.tau": 0.7, "uncoded.receivers": ["bcjr-reduced"]},
        {"channel.paths": [{"delay": 0}, {"delay": 1}]},
        {"frame": {"cyclic_prefix": 16}},
        {"estimation": {"pilots": 16}},
    ],
)
def test_an_ordinary_link_says_nothing_of_its_edges(tmp_path, changes):
    assert "frame.edges" not in headline(summary(tmp_path, changes))


def test_a_small_rise_of_a_shallow_curve_is_told(tmp_path):
    changes = {"channel.tau": 0.7, "code.length": 64, "report.target_ber": 0.01}
    changes |= {"uncoded.ebn0_db": "10:13", "uncoded.frame_errors": 1000}
    changes |= {"uncoded.max_frames": 10**5}
    (short,), (endless,) = (summary(tmp_path, changes | e).curves for e in ({}, CONTINUOUS))
    assert endless.needed.low > short.needed.high + 0.5
    assert short.continuous
    assert not endless.continuous


def test_too_few_neighbours_for_a_dfes_bursts_of_errors_are_told(tmp_path):
    """A plain MMSE-DFE on an endless stream has a BER of 0.29."""
    changes = CONTINUOUS | {"channel.tau": 0.7, "modulation": "1024-QAM", "code.length": 1280}
    changes |= {"uncoded.receivers": ["dfe"], "uncoded.ebn0_db": [32]}
    assert "Raise `frame.neighbours`" in headline(summary(tmp_path, changes))


def test_a_short_frames_information_rate_is_doubted_and_bounds_no_channel(tmp_path):
    changes = {"channel.tau": 0.4, "modulation": "256-QAM", "code.length": 64}
    changes["rates"] = {"esn0_db": [40], "receivers": ["k-best"], "symbols": 10**4, "states": 16}
    study = summary(tmp_path, changes | {"uncoded.receivers": []})
    bits = {rate.name: rate.bits for rate in study.rates}
    assert bits["lower bound"] < bits["Gaussian"] < bits["water-filling"] < bits["k-best"]
    assert "information rates are measured on frames with silence" in headline(study)
    assert "required Eb/N0" not in headline(study)


def test_the_3_db_bandwidth_is_that_of_the_carriers_summed_spectrum(settings_with):
    """Two of these carriers overlap throughout the band, and only one beyond it."""
    channel = {"tau": 1, "rolloff": 0.3, "carriers": {"count": 4, "spacing": 0.5}}
    settings = settings_with({"channel": channel, "report.bandwidth": "half-power"})
    assert settings.spectral_efficiency("uncoded") == pytest.approx(8 / 2.2, rel=0.01)


def test_the_papers_study_is_neither_tried_again_nor_doubted():
    settings = load_settings()
    assert not any(tried_without_silence(settings, link) for link in ("uncoded", "coded"))
    assert not list(doubts(settings, ["uncoded", "coded"]))


def test_continuous_frames_are_the_middle_of_an_endless_stream(tmp_path):
    """A plain MMSE equaliser on a circular stream, which has no edge at all."""
    changes = CONTINUOUS | {"channel.tau": 0.7, "modulation": "2-PAM", "code.length": 16}
    changes |= {"uncoded.ebn0_db": [9], "uncoded.frame_errors": 3000, "uncoded.max_frames": 10**5}
    (row,) = summary(tmp_path, changes).curves[0].rows
    rng, size, variance = np.random.default_rng(1), 1 << 20, 0.5 / 10**0.9
    f = abs(np.fft.fftfreq(size)) / 0.7
    spectrum = np.cos(np.pi / 0.6 * np.clip(f - 0.35, 0, 0.3)) ** 2 / 0.7
    a, noise = rng.choice([-1, 1], size), rng.normal(0, variance**0.5, size)
    z = spectrum * np.fft.fft(a) + spectrum**0.5 * np.fft.fft(noise)
    expected = np.mean(np.fft.ifft(z / (spectrum + variance)).real * a < 0)
    assert row.ber == pytest.approx(expected, abs=row.ber_high - row.ber_low)


def test_a_users_receiver_sees_the_neighbours_and_is_doubted_without_them(tmp_path, settings_with):
    (tmp_path / "receivers/own.py").write_text(
        "import ftncore\ndef detect(z, gram, pam, noise_variance):\n"
        "    return ftncore.MmseDetector(gram, pam).llrs(z, noise_variance)\n"
    )
    changes = AT_A_NULL | {"uncoded.receivers": ["mmse", "receivers/own.py"], "uncoded.ebn0_db": 30}
    assert "results of own may depend" in next(doubts(settings_with(changes), ["uncoded"]))
    ours, theirs = (curve.rows[0].ber for curve in summary(tmp_path, changes | CONTINUOUS).curves)
    assert ours == pytest.approx(theirs, rel=0.02)
    data = ftn.frames(150, 2, {"frame.neighbours": 5}, study=tmp_path)
    assert data.z.shape == (4, 42)
    np.testing.assert_allclose(data.z, data.gram.times(data.symbols), atol=2e-3)


def test_continuous_edges_are_refused_beside_a_precoder_of_whole_frames(settings_with):
    with pytest.raises(UserError, match=r"frame\.edges.*already pays for the guard interval"):
        settings_with(CONTINUOUS | {"transmitter": {"precoder": "eigen"}})


@pytest.mark.parametrize(
    ("front_end", "alone", "title"),
    [
        ({"frequency_error": 6e-4}, {"frequency_error": 4.8e-4}, "CFO 0.0006/T"),
        ({"timing_error": 0.08}, {"timing_error": 0.064}, "timing offset 0.08 τT"),
        ({"phase_noise": 1e-4}, {"phase_noise": 8e-5}, "phase noise 0.0001/T"),
    ],
)
def test_the_baseline_meets_the_same_impairment(tmp_path, settings_with, front_end, alone, title):
    changes = {"modulation": "16-QAM", "uncoded.ebn0_db": [13], "uncoded.frame_errors": 1000}
    changes |= {"uncoded.receivers": ["nyquist"], "uncoded.max_frames": 10**5}
    assert title in title_of(settings_with({"front_end": front_end}))
    ours = summary(tmp_path, changes | {"front_end": front_end}).curves[0].rows[0]
    changes |= {"channel.tau": 1, "uncoded.receivers": ["mmse"]}
    theirs = ber(tmp_path, changes | {"front_end": alone})
    assert ours.ber == pytest.approx(theirs, abs=1.5 * (ours.ber_high - ours.ber_low))
    assert ber(tmp_path, changes | {"front_end": front_end}) > 1.25 * theirs


@pytest.mark.parametrize("precoder", [None, "eigen", "gtmh", "thp"])
@pytest.mark.parametrize("prefix", [0, 7])
def test_the_summary_gives_the_divisor_that_the_baselines_cfo_has(settings_with, precoder, prefix):
    changes = {"channel.tau": 0.7 if precoder == "eigen" else 0.8, "code.length": 64}
    changes |= {"front_end": {"frequency_error": 1e-4}}
    changes |= {"transmitter": {"precoder": precoder}, "frame": {"cyclic_prefix": prefix}}
    settings = settings_with(changes | {"uncoded.receivers": ["nyquist"]})
    said = re.search(r"divided by (\d+\.?\d*)", baseline_of(settings))
    divisor = 1e-4 / settings.nyquist_model.link.total("frequency")
    assert float(said[1] if said else 1) == pytest.approx(divisor, abs=0.005)


def test_a_slow_drift_of_the_phase_does_not_detune_the_equaliser(tmp_path):
    changes = {"modulation": "16-QAM", "code.length": 256, "uncoded.ebn0_db": [25]}
    changes |= {"front_end": {"frequency_error": 7.5e-4}, "uncoded.max_frames": 8000}
    assert ber(tmp_path, changes) < 2e-5  # a plain MMSE equaliser has 5.9e-6


def test_a_sharp_pulse_keeps_its_tails_on_the_waveform_engine(tmp_path):
    changes = {"channel.tau": 0.3, "channel.paths": [{"delay": 0, "k_factor_db": 100}]}
    changes |= {"channel.doppler": 1e-9, "uncoded.receivers": ["bcjr-reduced"]}
    changes |= {"uncoded.ebn0_db": [30, 42], "uncoded.max_frames": 200}
    noisier, quieter = summary(tmp_path, changes).curves[0].rows
    assert quieter.ber <= noisier.ber


def gaussian(width, tau):
    return {"channel": {"tau": tau, "pulse": {"shape": "gaussian", "width": width}}}


@pytest.mark.parametrize("bandwidth", ["occupied", "half-power"])
def test_rescaling_time_changes_no_spectral_efficiency(settings_with, bandwidth):
    found = [
        [settings.spectral_efficiency("uncoded", nyquist) for nyquist in (False, True)]
        for each in (gaussian(0.36, 0.72), gaussian(0.5, 1), gaussian(0.15, 0.3))
        for settings in [settings_with(each | {"report.bandwidth": bandwidth})]
    ]
    np.testing.assert_allclose(found, [found[0]] * 3, rtol=2e-3)


@pytest.mark.parametrize(("bandwidth", "width"), [("total", 1.3), ("3 dB", 1), ("99 %", 1.1344)])
def test_the_bandwidth_can_be_chosen_and_is_stated(tmp_path, bandwidth, width):
    study = summary(tmp_path, {"report.bandwidth": bandwidth, "uncoded.ebn0_db": [3]})
    assert study.curves[0].spectral_efficiency == pytest.approx(2 / 0.8 / width, rel=1e-3)
    assert bandwidth in efficiency_label(study)


def test_sefdm_gains_a_fifth_by_the_spacing_of_its_carriers(settings_with):
    channel = {"tau": 1, "pulse": "rectangular", "carriers": {"count": 16, "spacing": 5 / 6}}
    settings = settings_with({"channel": channel, "report.bandwidth": "carrier-spacing"})
    own, ofdm = (settings.spectral_efficiency("uncoded", each) for each in (False, True))
    assert own / ofdm == pytest.approx(1.2)
    assert "offset QAM" not in baseline_of(settings)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"report.bandwidth": "carrier-spacing"}, "only one carrier"),
        (gaussian(0.5, 1) | {"report.bandwidth": "total"}, "has no edge"),
        ({"report.bandwidth": "wide"}, "choose from total, occupied"),
    ],
)
def test_a_bandwidth_that_the_signal_does_not_have_is_refused(settings_with, changes, cause):
    with pytest.raises(UserError, match=cause):
        settings_with(changes)


@pytest.mark.parametrize("interleaver", [False, True])
def test_a_code_without_an_interleaver_is_doubted_between_carriers(settings_with, interleaver):
    changes = {"modulation": "16-QAM", "channel.carriers": {"count": 4, "spacing": 1.1}}
    changes |= {"code": {"length": 256, "info_bits": 128, "interleaver": interleaver}}
    settings = settings_with(changes | {"coded.receivers": ["bcjr-reduced", "nyquist"]})
    assert ("code.interleaver: true" in " ".join(doubts(settings, ["coded"]))) != interleaver


def test_the_check_and_the_report_give_one_distance(tmp_path, settings_with):
    changes = {"modulation": "4-PAM", "channel.tau": 0.6, "uncoded.ebn0_db": [10, 18]}
    signal = describe_signal(settings := settings_with(changes), summary(tmp_path, changes))
    assert signal.distance_squared == 1.09
    assert derived_quantities(settings)["normalised squared minimum distance"].startswith("1.09")
    assert 10 < signal.union_bound[0][0] < signal.union_bound[-1][0] == 18


def test_sdr_at_nyquist_runs_beside_a_modulo_that_it_never_meets(tmp_path):
    listed = ["nyquist", {"name": "baseline", "receiver": "sdr", "nyquist": True}]
    changes = {"transmitter": {"precoder": "thp"}, "uncoded.receivers": listed}
    demapper, sdr = summary(tmp_path, changes | {"uncoded.ebn0_db": [4]}).curves
    assert sdr.rows[0].bit_errors == demapper.rows[0].bit_errors > 0


def test_the_baselines_key_holds_the_engine_that_it_runs(settings_with):
    changes = {"channel.paths": [{"delay": 0}], "channel.carriers": {"count": 2, "spacing": 1}}
    curves = describe.curves("uncoded", settings_with(changes | {"uncoded.receivers": ["nyquist"]}))
    assert "engines.block" in curves.link.nyquist.target
    assert key_of(curves.link) != key_of(replace(curves.link, nyquist=None))


def test_an_amplifiers_rows_can_be_joined_by_straight_lines_in_db(tmp_path, settings_with):
    rows = np.array([[-20, -14, 0], [-10, -5, 4], [-4, -1, 12], [0, 0, 20]])
    np.savetxt(
        tmp_path / "a.csv", rows, delimiter=",", header="in_db,out_db,phase_deg", comments=""
    )
    given = {"file": "a.csv", "backoff_db": 3}
    found = [
        settings_with({"transmitter.amplifier": given | {"interpolation": each}})
        .link_model.transmit[0]
        .output(np.array([10 ** (-7 / 20)]))[0]
        for each in ("linear-db", "cubic")
    ]
    assert found[0] == pytest.approx(10 ** (-3 / 20) * np.exp(1j * np.radians(8)))
    assert found[1] != pytest.approx(found[0], rel=1e-3)


def test_the_library_warns_as_the_check_does(tmp_path, settings_with, capsys):
    with pytest.warns(UserWarning, match="fails even without noise"):
        LdpcCode.nr(203, 192)
    ftn.frames(8, 4, {"channel.taps": [1, 0.5]}, study=tmp_path)
    assert "channel.tau is ignored" in capsys.readouterr().err


def test_a_title_that_the_terminal_cannot_show_is_escaped(tmp_path, settings_with):
    (study := Study(tmp_path, PYTHONIOENCODING="ascii")).set({"report.title": "Fië"})
    assert r"Fi\xeb" in study.ftn("check")


@pytest.mark.parametrize("changes", [{}, gaussian(0.5, 0.6)])
def test_the_caption_says_why_water_filling_can_exceed_the_bands_capacity(tmp_path, changes):
    rates = {"esn0_db": [10], "receivers": ["mmse"], "symbols": 20000}
    study = summary(tmp_path, changes | {"rates": rates, "uncoded.ebn0_db": [3]})
    assert ("its faint tails" in rates_chart(Selection(study, Choices())).caption) == bool(changes)


@pytest.mark.parametrize("tau", [0.8, 1])
def test_an_amplifier_before_more_antennas_than_receive_leaves_a_level_floor(tmp_path, tau):
    changes = {"channel.tau": tau, "channel.antennas": {"transmit": 2}, "uncoded.receivers": ["ep"]}
    changes |= {"channel.paths": [{"delay": 0}, {"delay": 0.4}], "uncoded.ebn0_db": [26, 60]}
    changes |= {"transmitter": {"amplifier": {"model": "saleh", "backoff_db": 6}}}
    changes |= {"uncoded.max_frames": 256}
    noisier, quieter = summary(tmp_path, changes).curves[0].rows
    assert quieter.ber < noisier.ber_high
