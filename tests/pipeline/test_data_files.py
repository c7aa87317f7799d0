"""Taps, matrices and curves from files, as people save them."""

import numpy as np
import pytest
from scipy.io import savemat

from pipeline.errors import UserError
from pipeline.settings import load_settings
from tests.signals import alist_of
from tests.studies import stage_keys


def load(study, name, text, changes, encoding="utf-8"):
    (study.folder / name).write_bytes(text.encode(encoding))
    return load_settings(study.folder / "params.yaml", changes)


TAPS = {"channel.taps": "h.csv", "coded.receivers": ["bcjr"]}
OVERLAY = {"report.overlays": "paper.csv"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "0.8,-0.5,0.25",
        "0.8\r\n-0.5\r\n\r\n0.25\r\n",
        "My channel\ntap\n8e-1\n−0.5\n.25\n",
        "0,8;-0,5;0,25",
        "   8.0000000e-01  -5.0000000e-01   2.5000000e-01\n",
        "0,8\t-0,5\t0,25",
        '"0,8"\n"-0,5"\n"0,25"',
        '"tap"\n"0.8"\n"-0.5"\n"0.25"',
        "% τ = 0.8\n0.8\n-0.5\n0.25",
        "real,imag\n0.8,0\n-0.5,0\n0.25,0",
    ],
)
def test_taps_are_read_as_people_save_them(study, text, encoding):
    assert load(study, "h.csv", text, TAPS, encoding).channel.taps == [0.8, -0.5, 0.25]


def test_complex_taps_are_the_same_typed_and_from_any_file(study):
    taps = [0.8, 0.3 + 0.4j, -0.2j]
    np.save(study.folder / "h.npy", taps)
    savemat(study.folder / "h.mat", {"h": taps, "fs": 1e6})
    (study.folder / "h.txt").write_text("0.8 + 0i   0.3 + 0.4i   0 - 0.2i")
    for value in ("h.csv", "h.npy", "h.mat", "h.txt", [0.8, "0.3+0.4i", "-0.2j"]):
        settings = load(
            study, "h.csv", "(0.8+0j)\n(0.3+0.4j)\n-0.2j", TAPS | {"channel.taps": value}
        )
        assert settings.channel.taps == taps


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,407\n0,815\n0,407", "0,407 may be one number or two"),
        ("0,407,0,815", "may be one number or two"),
        ("0, 0.8\n1, 0.5", "several rows and columns"),
        ("0.8\n0.5x\n0.1", "line 2"),
        ("tap\nNaN\n0.5\n0.1", "line 2"),
        ("#DIV/0!\n0.5\n0.1", "line 1"),
        ("about 0.8\n0.5\n0.1", "line 1"),
        ('0.8\n""\n0.1', "line 2"),
        ("0.8;;0.1", "line 1"),
        ("0.8\n(0.5)", "line 2"),
        ("taps\n", "no row of numbers"),
    ],
)
def test_ambiguous_taps_get_a_message(study, text, message):
    with pytest.raises(UserError, match=message):
        load(study, "h.csv", text, TAPS)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "ebn0_db,ber\n4,0.0125\n6.5,1e-3\n",
        "4 0.0125\n6.5 0.001\n8 0\n",
        "Figure 3 of the paper;\r\nEb/No (dB);BER\r\n4;0,0125\r\n6,5;1,00E-03\r\n;\r\n",
        "BER\tEbN0\n0.001\t6.5\n0.0125\t4\nNaN\t8\n",
        '"Eb/N0","BER"\n"4","0,0125"\n"6,5","0,001"',
    ],
)
def test_curves_are_read_as_people_save_them(study, text, encoding):
    ((curve,),) = (
        o.curves for o in load(study, "paper.csv", text, OVERLAY, encoding).report.overlays
    )
    assert curve[:4] == ("paper", "ebn0_db", "ber", [(4, 0.0125), (6.5, 0.001)])


def test_several_curves_may_share_a_file_and_our_own_results_can_be_laid_over(study):
    text = "Eb/N0,BCJR,M-BCJR FER\n4,0.1,0.5\n5,0.01,\n"
    curves = load(study, "paper.csv", text, OVERLAY).report.overlays[0].curves
    assert [(c.name, c.quantity, len(c.points)) for c in curves] == [
        ("paper: BCJR", "ber", 2),
        ("paper: M-BCJR", "fer", 1),
    ]
    study.compute_here()
    own = load(study, "paper.csv", study.read("results/uncoded_ber.csv"), OVERLAY)
    assert [c.name for c in own.report.overlays[0].curves[:3]] == ["paper: sdr"] * 2 + [
        "paper: sdr-refined"
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("SNR,BER\n4,0.1", "SNR could be either"),
        ("ebn0,ber\n4,0,1\n5,0,01", "decimal commas"),
        ("Es/N0,BER\n4,0.1", "which link"),
        ("ebn0,ber\n4,-2.5", "line 2: -2.5 is no error rate"),
        ("ebn0,ber\n4,0.1\n4,0.2", "line 3: paper has a second value at 4 dB"),
        ("ebn0,ber\n4,0.1\n5,<1e-3", "line 3"),
    ],
)
def test_ambiguous_curves_get_a_message(study, text, message):
    with pytest.raises(UserError, match=message):
        load(study, "paper.csv", text, OVERLAY)


def test_editing_a_file_runs_again_just_what_it_touches(study, monkeypatch):
    monkeypatch.chdir(study.folder)
    matrix = np.array([[1, 1, 0, 1, 1, 0], [1, 0, 1, 1, 0, 1]])
    files = {
        "h.csv": ("1, 0.5", "1, 0.4", "channel uncoded_ber coded_ber report"),
        "paper.csv": ("4, 0.1", "4, 0.2", "report"),
        "h.alist": (alist_of(matrix), alist_of(matrix[::-1]), "coded_ber"),
    }
    for name, (text, *_) in files.items():
        (study.folder / name).write_text(text)
    study.set(TAPS | OVERLAY | {"code": {"family": "ldpc", "matrix": "h.alist"}})
    for name, (_, text, stages) in files.items():
        before = stage_keys()
        (study.folder / name).write_text(text)
        assert {stage for stage, key in stage_keys().items() if key != before[stage]} == set(
            stages.split()
        )
