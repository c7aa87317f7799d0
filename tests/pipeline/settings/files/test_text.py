"""Tables in text: their encodings and dialects, and that no line is lost."""

import io
import random
import re
import zipfile

import numpy as np
import pytest
from hypothesis import given, seed
from hypothesis import strategies as st

from pipeline.settings.files.source import Source
from pipeline.settings.files.spans import spans
from pipeline.settings.files.text import text_table
from tests.inputs import Reader


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Предложенный", "cp1251"),
        ("本文算法", "gbk"),
        ("Égalisé", "cp1252"),
        *((name, "utf-8") for name in ("Sédâ-Riçdüvâ", "τ −3", "✅")),
        *(("Größe", each) for each in ("utf-16-le", "utf-16-be", "utf-32")),
    ],
)
def test_a_name_is_read_in_the_encodings_that_the_manual_lists(overlay, name, encoding):
    (curve,) = overlay(f"Eb/N0,BER {name}\n4,0.1\n5,0.01".encode(encoding)).curves
    assert curve.name == f"in: {name}"


def test_a_short_file_with_a_minus_sign_is_utf_8(taps):
    assert taps("−5.5\n3.5\n−5.5\n") == [-5.5, 3.5, -5.5]


def test_a_stated_encoding_is_used_as_given(overlay):
    data = "Eb/N0,BER Ωμέγα\n4,0.1".encode("iso8859-7")
    assert overlay(data, encoding="iso8859-7").curves[0].name == "in: Ωμέγα"
    assert "Text in iso8859-7" in overlay(data, encoding="iso8859-7").reading[0]
    assert len(overlay.cures(data, "this is not text in utf-8", encoding="utf-8")) == 1


def test_a_spreadsheet_is_refused(taps):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/worksheets/sheet1.xml", "<v>0.8</v>")
    assert "CSV" in taps.refusal(data.getvalue(), "spreadsheet")


@seed(1)
@given(
    st.lists(st.floats(1e-9, 1), min_size=1, max_size=6),
    st.sampled_from([",.", ";.", ";,", "\t,", "\t.", " .", " ,"]),
    st.sampled_from(["", "Figure 3\n", "# by me, 2024\n\n", "Run;7\n"]),
    st.sampled_from(["{}", '"{}"', " {}"]),
)
def test_any_dialect_gives_the_clean_tables_numbers(rates, dialect, title, cell):
    rows = [("EbN0", "BER"), *((at / 2, rate) for at, rate in enumerate(rates))]
    lines = (dialect[0].join(cell.format(c).replace(".", dialect[1]) for c in row) for row in rows)
    table = text_table(Source("", b""), title + "\n".join(lines))
    np.testing.assert_array_equal(table.numbers([0, 1], real=True), rows[1:])


CLEAN = {
    "taps": "n,real,imag\n0,0.8,0.1\n1,-0.5,0.25\n2,0.125,0",
    "pulse": "% mine\np = [0.1; 0.6;\n1.2; 0.6; 0.1];",
    "precoder": "1 0.5 0\n-0.5 1 0.25\n0 0.75 1",
    "amplifier": "in (dB);out (dB)\n-20;-20\n-10;-10,1\n-5;-5,5\n0;-2\n5;-1",
    "overlay": "Figure 2\nwho,Eb/N0,BER\nA,4,0.1\nA,5,0.01\nB,4,0.2",
    "matrix": "4 2 3\n0 1 2 -1\n1 -1 0 2",
}
PIECES = [*',;|\t \n\n\n"#%[]{}()=.-+ej01', "NaN", "dB", "X,Y", "1e99", "\0", "real", "ff", ""]
STATED = [{}] * 6 + [{"rows": "2-"}, {"rows": 1}, {"delimiter": "space"}, {"decimal": "comma"}]
STATED += [{"columns": 2}, {"units": "hex8"}, {"columns": {"real": 1}}, {"columns": [[], {}]}]


@pytest.mark.parametrize("kind", CLEAN)
@pytest.mark.filterwarnings("error")
def test_a_damaged_file_is_read_or_refused_by_its_name(tmp_path, kind):
    draw, read = random.Random(kind), Reader(kind, tmp_path)
    for _ in range(250):
        text = CLEAN[kind]
        for _ in range(draw.randint(1, 3)):
            at = draw.randrange(len(text) + 1)
            text = text[:at] + draw.choice(PIECES) + text[at + draw.choice([0, 1, 1, 9]) :]
        message = "in.dat"
        try:
            read(text, **draw.choice(STATED))
        except ValueError as error:
            message = str(error.errors()[0]["msg"])
        assert "in.dat" in message, text


def test_every_line_that_holds_anything_is_accounted_for_once(overlay):
    draw = random.Random(2)
    for _ in range(50):
        lines = ["Eb/N0,BER", *(f"{snr},0.{9 - snr}" for snr in range(6))]
        for extra in draw.choices(["# a remark", "", "% 7,0.1", ",,"], k=4):
            lines.insert(draw.randrange(len(lines) + 1), extra)
        notes = overlay("\n".join(["My results", *lines, "Source: a colleague"])).reading
        listed = (re.sub(r"^.*: lines? |\.$", "", note) for note in notes)
        found = sorted(line for text in listed for span in spans(text) for line in span)
        held = [at for at, line in enumerate(lines, 2) if line.strip(",")]
        assert found == [1, *held, len(lines) + 2]
