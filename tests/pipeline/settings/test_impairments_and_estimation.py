"""Amplifiers, front ends, Doppler and estimation, from the settings to the report."""

import textwrap

import numpy as np
import pytest

import ftn
from ftncore.propagation.multipath import Multipath
from ftncore.propagation.profiles import PROFILES
from pipeline.errors import UserError
from pipeline.report.figures.of_study import chart_of
from pipeline.report.wording import notes
from pipeline.settings.cautions import cautions
from pipeline.settings.files.amplifiers import read_amplifier
from pipeline.settings.files.source import Source
from pipeline.sweeps.combinations import combine
from pipeline.work import describe
from tests.studies import FLAT, Study, summary

PILOTS = {"estimation": {"pilots": 4, "every": 50}}
LEAST_SQUARES = """
    import numpy as np

    def estimate(samples, means, variances, pulse, noise_variance):
        sent = np.zeros(2 * means.shape[1] - 1, complex)
        sent[::2] = means[0] * (variances[0] == 0)
        heard = np.convolve(sent, pulse)
        energy = np.vdot(heard, heard).real
        return np.outer(samples @ heard.conj() / energy, pulse), 2 * noise_variance / energy
"""


@pytest.mark.parametrize(
    ("name", "spread"),
    [("EPA", 43), ("EVA", 357), ("ETU", 991), ("TDL-A30", 30), ("TDL-B100", 100), ("TDL-C300", 300)]
    + [(f"TDL-{letter}", 1) for letter in "ABCDE"],
)
def test_profiles_have_their_standards_rms_delay_spreads(name, spread):
    paths = PROFILES[name].paths(1)
    delays, weights = np.array([path.delay for path in paths]), Multipath(tuple(paths)).powers
    assert np.sqrt(weights @ delays**2 - (weights @ delays) ** 2) == pytest.approx(
        spread, rel=0.007
    )
    k_factor_db = {"TDL-D": 13.3, "TDL-E": 22}.get(name, -np.inf)
    assert paths[0].k_factor == pytest.approx(10 ** (k_factor_db / 10))


def test_etu_fits_at_15_36_mhz_and_delays_in_ns_are_those_in_intervals(settings_with):
    etu = settings_with({"channel.profile": "etu", "channel.interval_ns": 65.1})
    assert (96 < etu.receiver_model.memory < 159, list(cautions(etu))) == (True, [])
    in_ns = {"channel.paths": [{"delay": 0}, {"delay_ns": 130}], "channel.interval_ns": 65}
    plain = {"channel.paths": [{"delay": 0}, {"delay": 2}]}
    assert describe.steps(settings_with(in_ns)) == describe.steps(settings_with(plain))


def test_a_ricean_path_has_its_k_factor(tmp_path, settings_with):
    changes = {
        "channel.tau": 1,
        "channel.paths": [{"delay": 0, "k_factor_db": 6}],
        "code.length": 8,
    }
    for doppler in (0, 0.01):
        gram = ftn.frames(10, 8000, changes | {"channel.doppler": doppler}, study=tmp_path).gram
        power, k = gram.band(0)[:, 0, -1].real, 10**0.6
        assert (power.mean(), power.var()) == pytest.approx(
            (1, (1 + 2 * k) / (1 + k) ** 2), rel=0.08
        )


def test_pilots_are_paid_for_in_energy_and_rate(settings_with):
    plain, piloted = settings_with({}), settings_with({"estimation": {"pilots": 4, "every": 30}})
    assert piloted.spectral_efficiency("uncoded") == pytest.approx(2 * 100 / 116 / 0.8 / 1.3)
    lost_db = plain.esn0_db("uncoded", 5) - piloted.esn0_db("uncoded", 5)
    assert lost_db == pytest.approx(10 * np.log10(1.16), abs=1e-5)


def test_neutral_values_are_the_plain_link(settings_with):
    neutral = {"channel.doppler": 0, "front_end.timing_error": 0, "transmitter.amplifier": "none"}
    assert describe.steps(settings_with(FLAT | neutral)) == describe.steps(settings_with(FLAT))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"channel.doppler": 1e-3}, "channel.doppler needs paths that fade"),
        (FLAT | {"channel.doppler": 70}, "hertz times the Nyquist interval"),
        ({"channel.profile": "EVA"}, "need channel.interval_ns"),
        (
            {"channel.profile": "EVA", "channel.interval_ns": 6.5e-8},
            "interval_ns is in nanoseconds",
        ),
        (
            {"channel.profile": "TDL-A", "channel.interval_ns": 65},
            "needs .* channel.profile.delay_spread_ns",
        ),
        (
            FLAT | {"channel.profile": "EVA", "channel.interval_ns": 65},
            "channel.paths and channel.profile each describe",
        ),
        ({"channel.paths": [{"delay": 0, "delay_ns": 0}]}, "exactly one of delay .* and delay_ns"),
        (
            {"transmitter.amplifier": {"backoff_db": 3}},
            "exactly one of transmitter.amplifier.model",
        ),
        ({"transmitter.amplifier": {"model": "rapp"}}, "backoff_db is missing"),
        ({"front_end.timing_error": 5}, "a fraction of the symbol period"),
        (
            {"channel.taps": [1, 0.5], "front_end.phase_noise": 1e-5},
            "phase_noise acts on the continuous-time waveform",
        ),
        (
            PILOTS | {"uncoded.receivers": ["fde"]},
            "fde, which does not work with estimation, .*; choose from bcjr",
        ),
        (FLAT | {"channel.doppler": 1e-3, "uncoded.receivers": ["m-bcjr"]}, "m-bcjr, .*doppler"),
        (
            PILOTS | {"rates.esn0_db": [0]},
            "cannot compute information rates with estimation, .* rates or estimation from the "
            "settings$",
        ),
        (
            {"estimation": {"pilots": 4, "file": "receivers/taps.py"}},
            r"must define the function estimate\(",
        ),
        (
            PILOTS | {"uncoded.receivers": ["receivers/taps.py"]},
            "Let it take the matched-filter output z and the ISI",
        ),
    ],
)
def test_what_cannot_run_is_refused_with_its_cure(tmp_path, settings_with, changes, cause):
    (tmp_path / "receivers/taps.py").write_text("COMPLEX = True\ndef detect(y, taps, pam, v): ...")
    with pytest.raises(UserError, match=cause):
        describe.steps(settings_with(changes))


@pytest.mark.parametrize(
    ("changes", "caution"),
    [
        ({"front_end.frequency_error": 2e-3}, "no receiver tracks the phase"),
        (FLAT | PILOTS | {"channel.doppler": 0.02}, "Lower estimation.every"),
        (PILOTS | {"channel.rolloff": 0}, "gives their curves an error floor"),
        (PILOTS | {"uncoded.ebn0_db": [10, 50]}, "never assume an Es/N0 above 45.2 dB"),
        ({"channel.interval_ns": 65}, "interval_ns is ignored"),
        ({"channel.paths": [{"delay": 0}, {"delay": 90}]}, "give them as delay_ns"),
        (
            {"uncoded.receivers": [{"receiver": "ep", "known_channel": True}]},
            "known_channel is ign",
        ),
    ],
)
def test_what_may_be_a_mistake_is_warned_of(settings_with, changes, caution):
    assert caution in " ".join(cautions(settings_with(changes)))


def test_the_grid_of_a_link_without_receivers_is_not_warned_of(settings_with):
    changes = {"uncoded.ebn0_db": [10, 50], "uncoded.receivers": [], "coded.receivers": ["mmse"]}
    changes |= {"code.length": 128, "code.info_bits": 64}
    assert "never assume" not in " ".join(cautions(settings_with(PILOTS | changes)))


def tube(heading, row, delimiter=","):
    inputs = 10 ** (np.arange(-20, 5, 2) / 20)
    rows = (row(r, 2 * r / (1 + r**2), 0.4 * r**2 / (1 + r**2)) for r in inputs)
    text = "\n".join([heading, *(delimiter.join(f"{each:.6f}" for each in own) for own in rows)])
    return np.array(read_amplifier(Source("tube.csv", text.encode())))


def db(amplitude):
    return 20 * np.log10(amplitude)


@pytest.mark.parametrize(
    ("heading", "row", "delimiter"),
    [
        ("Pin [dBm];Pout [dBm];AM/PM [°]", lambda r, a, p: (db(r), db(a), np.degrees(p)), ";"),
        ("phase_rad,input_db,gain_db", lambda r, a, p: (p, db(r), db(a / r)), ","),
        ("IBO\tOBO\tphase\ndB\tdB\tdeg", lambda r, a, p: (-db(r), -db(a), np.degrees(p)), "\t"),
        ("IBO,OBO,phase in deg", lambda r, a, p: (db(r), db(a), np.degrees(p)), ","),
        ("A tube\ninput in W,output in W,phase (rad)", lambda r, a, p: (r**2, a**2, p), ","),
    ],
)
def test_an_amplifiers_file_is_read_in_any_stated_unit(heading, row, delimiter):
    expected = tube("input amplitude,output amplitude,phase (rad)", lambda *row: row)
    np.testing.assert_allclose(tube(heading, row, delimiter), expected, atol=2e-5)


@pytest.mark.parametrize(
    ("heading", "row", "cause"),
    [
        ("", lambda *row: row, "does not say which"),
        ("input,output", lambda r, a, _: (r, a), "no unit"),
        ("input dB,output dB,phase", lambda r, a, p: (db(r), db(a), p), "has no unit"),
        (
            "input dB,output dB",
            lambda r, *_: (db(r), db(r) + 20),
            "does not rise and then saturate",
        ),
        ("input dB,output dB", lambda r, a, _: (-db(r), -db(a)), "check the signs"),
        (
            "input dB,output dB,AM/PM (deg/dB)",
            lambda r, a, p: (db(r), db(a), p),
            "AM/PM curve as a slope",
        ),
        ("input dB,output dB,PAE", lambda r, a, p: (db(r), db(a), p), "PAE. has no known heading"),
    ],
)
def test_an_ambiguous_amplifier_file_is_refused(heading, row, cause):
    with pytest.raises(ValueError, match=cause):
        tube(heading, row)


def test_an_amplifier_file_without_a_peak_is_warned_of(tmp_path, settings_with):
    for top_db, is_warned in ((0, True), (4, False)):
        rows = (f"{x},{db(1 / np.cosh(x * np.log(10) / 20))}" for x in range(-20, top_db + 1, 2))
        (tmp_path / "tube.csv").write_text("\n".join(["input dB,output dB", *rows]))
        settings = settings_with({"transmitter.amplifier": {"file": "tube.csv", "backoff_db": 3}})
        assert ("has no peak" in " ".join(cautions(settings))) == is_warned


def test_a_sweep_from_no_doppler_on_short_frames_is_warned_of(tmp_path, settings_with, capsys):
    combine([FLAT | {"channel.doppler": each} for each in (0, 1e-3)], tmp_path / "params.yaml")
    assert "set channel.doppler to 1e-9 in place of 0" in capsys.readouterr().err


def test_so_is_one_with_an_impairment_on_frames_of_any_length(tmp_path, settings_with, capsys):
    late = FLAT | {"front_end.timing_error": 0.1, "code.length": 8192}
    combine([late | {"channel.doppler": each} for each in (0, 1e-3)], tmp_path / "params.yaml")
    assert "distortion from RF impairments for white noise" in capsys.readouterr().err


def test_a_study_tells_the_estimates_error_and_the_loss_to_a_known_channel(tmp_path):
    study = summary(tmp_path, FLAT | PILOTS | {"channel.tau": 1})
    ours, informed = study.curves
    assert (informed.receiver, informed.estimates) == ("mmse with the channel known", [])
    for row in ours.estimates:
        expected = 1 / (1 + 8 * 2 * 100 / 108 * 10 ** (row.ebn0_db / 10))
        assert abs(row.error - expected) < row.error_high - row.error_low
    loss = study.gap(ours, informed.receiver)
    assert abs(loss.value - 10 * np.log10(1 + 1 / 8)) < loss.width
    assert "with perfect CSI, on the same frames" in notes(study)[0]
    assert len(chart_of(study, "estimate").records) == 3


def test_a_users_estimator_replaces_the_built_in_one(tmp_path):
    (tmp_path / "receivers").mkdir()
    (tmp_path / "receivers/ls.py").write_text(textwrap.dedent(LEAST_SQUARES))
    own = {"estimation": {"pilots": 4, "every": 50, "file": "receivers/ls.py"}}
    study = summary(tmp_path, FLAT | own | {"channel.tau": 1, "uncoded.ebn0_db": [-15]})
    (row,) = study.curves[0].estimates
    assert abs(row.error - 1 / (8 * 2 * 100 / 108 * 10**-1.5)) < row.error_high - row.error_low
    data = ftn.frames(20, 50, study=tmp_path)
    scope = {}
    exec(textwrap.dedent(LEAST_SQUARES), scope)
    found, error = scope["estimate"](
        data.samples, data.means, data.variances, data.pulse, data.noise_variance
    )
    assert (data.y, data.responses.shape) == (None, (50, 1, len(data.pulse)))
    assert np.linalg.norm(found - data.responses[:, 0]) ** 2 / 50 == pytest.approx(error, rel=0.6)


@pytest.mark.parametrize(
    ("returned", "cause"),
    [
        ("samples", "must return two values"),
        ("samples, 0", "impulse responses of shape"),
        ("np.outer(samples[:, 0], pulse), [1, 2]", "error energies of shape"),
        ("np.outer(samples[:, 0], pulse), -1", "at least 0"),
        ("1 / 0", "raised ZeroDivisionError on line 3"),
    ],
)
def test_a_faulty_estimator_is_named(tmp_path, settings_with, returned, cause):
    code = f"import numpy as np\ndef estimate(samples, m, v, pulse, n):\n    return {returned}"
    (tmp_path / "receivers/own.py").write_text(code)
    with pytest.raises(UserError, match=f"the channel estimator receivers/own.py .*{cause}"):
        ftn.frames(10, 5, {"estimation": {"pilots": 4, "file": "receivers/own.py"}}, study=tmp_path)


@pytest.mark.slow
def test_a_sweep_of_the_back_off_marks_the_least_total_degradation(tmp_path, settings_with):
    fixed = {
        "transmitter.amplifier.model": "saleh",
        "uncoded.ebn0_db": "4:1:20",
        "modulation": "16-QAM",
    }
    sweep = ftn.sweep({"transmitter.amplifier.backoff_db": [3, 6, 12, 40]}, fixed, study=tmp_path)
    table = sweep.table
    assert table.degradation_db.iloc[-1] == pytest.approx(
        table.output_backoff_db.iloc[-1], abs=0.01
    )
    assert (table.degradation_db_low > table.output_backoff_db)[:2].all()
    records = (tmp_path / "reports/sweep/figures/uncoded_degradation.csv").read_text().splitlines()
    assert [line.endswith("True") for line in records[1:]].index(
        True
    ) == table.degradation_db.argmin()
    assert "lowest total degradation" in (tmp_path / "reports/sweep/index.html").read_text()


def test_a_sweeps_keys_may_follow_its_flags(tmp_path, settings_with):
    said = Study(tmp_path).ftn("sweep", "seed=1", "--name", "a", "channel.doppler=9", fails=True)
    assert "channel.doppler: 9 is outside the range 0 to 0.05" in said
