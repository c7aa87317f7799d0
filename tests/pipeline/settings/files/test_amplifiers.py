"""An amplifier's AM/AM and AM/PM curves, in any units that the file states."""

import numpy as np
import pytest
from scipy.io import savemat

from pipeline.settings.impairments import Amplifier
from tests.inputs import lines_of, saved

IN_DB = np.arange(-21.0, 7, 3)
IN = 10 ** (IN_DB / 20)
OUT, RADIANS = np.tanh(IN), 0.3 * IN**2 / (1 + IN**2)
OUT_DB, DEGREES = 20 * np.log10(OUT), np.degrees(RADIANS)
CURVE = np.column_stack([IN, OUT, RADIANS])
USUAL = "input (dB),output (dB),phase (deg)"


def table(headings, *columns):
    return f"{headings}\n{lines_of(np.column_stack(columns).tolist(), ',')}"


def assert_is_the_curve(rows):
    """Levels are relative to any reference."""
    np.testing.assert_allclose(rows / [*rows[-1, :2], 1], CURVE / [*CURVE[-1, :2], 1], atol=1e-7)


@pytest.mark.parametrize(
    "contents",
    [
        table("in dB,out dB,phase (mrad)", IN_DB, OUT_DB, 1000 * RADIANS),
        table("Vin (V²),Vout (volts squared),AM-PM [°]", IN**2, OUT**2, DEGREES),
        table("Bench 2,Lot 7,40 °C\nPin_dBm,Pout_dBm,phase_rad", IN_DB, OUT_DB, RADIANS),
        table("Not in dB,,\ninput (mW),output (W),angle (degrees)", IN**2, OUT**2, DEGREES),
        table(f"Gain and phase test,,\n{USUAL}", IN_DB, OUT_DB, DEGREES),
        table("IBO,Pout at 12.5 GHz (dBm),phase (deg)", 6 - IN_DB, OUT_DB + 43, DEGREES),
        table("IBO,gain (dB),phase (deg)", 6 - IN_DB, OUT_DB - IN_DB, DEGREES),
        table("input (dB),OBO,phase (deg)", IN_DB, -OUT_DB, DEGREES),
        table(f"frequency (GHz),{USUAL}", 0 * IN + 12, IN_DB, OUT_DB, DEGREES),
        table(USUAL, IN_DB[::-1], OUT_DB[::-1], DEGREES[::-1]),
        table(USUAL, *np.array([IN_DB, OUT_DB, DEGREES])[:, [4, 0, 9, 2, 7, 1, 8, 3, 6, 5]]),
        saved(
            savemat, {"pa": {"Pin_dBm": IN_DB, "Pout_dBm": OUT_DB, "phase_deg": DEGREES}, "f": 9}
        ),
        saved(np.savez, input_amplitude=IN, output_amplitude=OUT, phase_rad=RADIANS),
    ],
)
def test_the_curve_is_read(amplifier, contents):
    assert_is_the_curve(amplifier(contents))


def test_noise_between_close_inputs_does_not_hide_the_rise(amplifier):
    text = table(USUAL, IN_DB, OUT_DB, DEGREES).replace("\n-18.0", "\n-20.99,-21.04,0.1\n-18.0")
    assert len(amplifier(text)) == len(CURVE) + 1


def test_an_array_without_headings_is_read_only_where_its_units_are_plain(amplifier, tmp_path):
    assert_is_the_curve(amplifier(saved(np.save, np.column_stack([IN_DB, OUT_DB, DEGREES]))))
    (caution,) = Amplifier(file=str(tmp_path / "in.dat"), backoff_db=3).cautions
    assert f"read as {USUAL.replace(',', ', ')}" in caution
    assert_is_the_curve(*amplifier.following(caution))
    data = saved(np.save, np.column_stack([IN_DB, OUT_DB, RADIANS]))
    amplifier.refusal(data, "does not say which")
    units = {"input": "dB", "output": "dB", "phase": "rad"}
    assert_is_the_curve(amplifier(data, columns={"input": 1, "output": 2, "phase": 3}, units=units))


SECOND = IN_DB + 1, OUT_DB - 2, 2 * DEGREES
BOTH = np.hstack([(IN_DB, OUT_DB, DEGREES), SECOND])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("Pin (dBm),Pout (dBm),Phase (Grad)", IN_DB, OUT_DB, DEGREES), "column 3 .* no unit"),
        (table("input,output,phase", IN, OUT, DEGREES), "column 1 .* no unit"),
        (table("input (dB),output (dB),", IN_DB, OUT_DB, DEGREES), "column 3 has no known heading"),
        (table(f"{USUAL},PAE (%)", IN_DB, OUT_DB, DEGREES, 40 * OUT), 'column 4 "PAE'),
        (table("", IN_DB, OUT_DB, DEGREES), "does not say which"),
        (table(USUAL, IN_DB, OUT_DB, DEGREES) + "9,9.9E37,13", "line 12: .* marks an overflow"),
        (table(USUAL, IN_DB, OUT_DB, DEGREES) + "9,7000,13", "line 12: the level 7000 is imposs"),
        (table(USUAL, IN_DB, OUT_DB, DEGREES) + "6,0,13", "line 12: an earlier row has the same"),
        (table(USUAL, *BOTH), "2 sweeps"),
        (
            table(USUAL, *np.hstack([BOTH[:, :10], BOTH[:, :9:-1]])[:, np.r_[:10, 11:20]]),
            "2 sweeps",
        ),
        (
            table(
                f"f (GHz),{USUAL}", *np.vstack([[11] * 10 + [12] * 10, BOTH])[:, BOTH[0].argsort()]
            ),
            "2 sweeps",
        ),
    ],
)
def test_the_first_cure_gives_the_curve(amplifier, text, cause):
    assert_is_the_curve(amplifier.cures(text, cause)[0])


def test_an_empty_phase_column_is_not_taken_for_no_phase_unasked(amplifier):
    (rows,) = amplifier.cures(table(USUAL, IN_DB, OUT_DB), '"phase .deg." is empty')
    np.testing.assert_allclose(rows, CURVE * [1, 1, 0], atol=1e-9)


def test_sweeps_that_are_sorted_together_are_told_by_their_zigzag(amplifier):
    (rows,) = amplifier.cures(table(USUAL, *BOTH[:, BOTH[0].argsort()]), "zigzags")
    assert len(rows) == 20


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("in_re,in_im,out_re,out_im", IN, -IN, OUT, -OUT), "I/Q samples"),
        (table("in dB,out dB,AM/PM (deg/dB)", IN_DB, OUT_DB, DEGREES), "slope"),
        (table(USUAL, IN_DB, IN_DB + 20, DEGREES), "does not rise and then saturate"),
        (table(USUAL, IN_DB[:3], OUT_DB[:3], DEGREES[:3]), "at least 4 rows"),
    ],
)
def test_what_no_setting_can_cure_is_offered_none(amplifier, text, cause):
    assert amplifier.cures(text, cause) == []
