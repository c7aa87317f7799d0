"""A channel's taps, from files as people save them."""

import pickle

import numpy as np
import pytest
from scipy.io import savemat

from tests.inputs import saved


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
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
        "imag,real\n0,0.8\n0,-0.5\n0,0.25",
        "n;Re(h);Im(h)\n1;0,8;0\n2;-0,5;0\n3;0,25;",
        "real,imag\nV,V\n0.8,0\n-0.5,0\n0.25,0",
        "I,Q\n0.8,0\n-0.5,0\n0.25,0",
        "real,0.8,-0.5,0.25\nimag,0,0,0",
        "0,0.8\n1,-0.5\n2,0.25",
        ",0\n0,0.8\n1,-0.5\n2,0.25",
        "index,tap\n0,0.8\n1,-0.5\n2,0.25",
        "tap,remark\n0.8,the main path\n-0.5,\n0.25,2",
        "0.8,the main path\n-0.5,an echo of it\n0.25,",
        "0.8 % main\n-0.5  # echo, 2\n0.25",
        "0.8,\n-0.5,\n0.25,\n",
        "0.8,-0.5,0.25,",
        "taps,0.8,-0.5,0.25",
        "[0.8 -0.5 0.25]",
        "{0.8, –0.5, 0.25}",
        '"","V1","V2","V3"\n"1",0.8,-0.5,0.25',
        ",0,1,2\n0,0.8,-0.5,0.25",
        "Minimum phase, cut at -35 dB\n0.8\n-0.5\n0.25",
        "% mine\nh = [0.8; -0.5; ...\n 0.25];\n",
        "array([ 0.8 , -0.5 ,  0.25])",
        "# name: h\n# rows: 1\n (0.8,0) (-0.5,0) (0.25,-0)\n",
        "Radix = 10;\nCoefData = 0.8,\n-0.5,\n0.25;\n",
        "restype,fir\nfs,2.0\nntaps,3\ntaps,0.8,-0.5,0.25\n",
        "/* Order 2\n */\nconst int N = 3;\nconst float h[N] = {\n  0.8f, -0.5f,\n  0.25f\n};\n",
        "Coefficients (Q15)\n0.8\n-0.5\n0.25",
        "Measured 2024-08-15\n0.8\n-0.5\n0.25",
        "Note these taps\n0.8 -0.5 0.25",
        "% Time domain taps\n0.8,-0.5,0.25",
        "Channel 3\n0.8\n-0.5\n0.25",
        "Channel B, tau 0.8, 3 taps\n\n0.8\n-0.5\n0.25",
    ],
)
def test_taps_are_read_as_people_save_them(taps, text, encoding):
    assert taps(text.encode(encoding)) == [0.8, -0.5, 0.25]


COMPLEX = [0.8 + 0.1j, 0.35 - 0.25j, 1 + 0.05j]


@pytest.mark.parametrize(
    "contents",
    [
        str(np.array(COMPLEX)),
        repr(np.array(COMPLEX)),
        saved(np.savetxt, COMPLEX),
        saved(np.save, COMPLEX),
        saved(savemat, {"h": COMPLEX, "fs": 1e6}),
        "0.8 + 0.1i   0.35 - 0.25i   1 + 0.05i",
        "# real\n0.8\n0.35\n1\n# imag\n0.1\n-0.25\n0.05",
    ],
)
def test_complex_taps_are_the_same_from_any_file(taps, contents):
    assert taps(contents) == COMPLEX


def test_a_worker_is_sent_a_plain_list(taps):
    assert type(pickle.loads(pickle.dumps(taps("1\n0.5")))) is list


@pytest.mark.parametrize(
    ("text", "cause", "readings"),
    [
        ("0,407\n0,815", "0,407 may be one number or two", [[0.407, 0.815], [407, 815]]),
        ("37,243,175", "37,243 may be one number or two", [[37, 243, 175]]),
        ("0.8 -0.1i 1", "may be one number or two", [[0.8, -0.1j, 1]]),
        ("0, 0.8\n1, 0.5", "which columns", [[0, 1], [0.8, 0.5], [0.8j, 1 + 0.5j]]),
        ("tau,h0,h1\n0.7,0.4,0.8", "which columns", [[0.7, 0.4, 0.8], [0.4], [0.8], [0.4 + 0.8j]]),
        ("3\n0.8\n0.5\n0.1", "line 1: .* may be a count", [[0.8, 0.5, 0.1], [3, 0.8, 0.5, 0.1]]),
        ("2 0.8 0.5", "may be a count", [[0.8, 0.5], [2, 0.8, 0.5]]),
        ("16 taps\n0.8\n0.5", "may be a count", [[0.8, 0.5], [16, 0.8, 0.5]]),
        ("h = 1\n0.8\n0.5", "line 1: .* may be a title", [[0.8, 0.5]]),
        *(
            (f"{first}\n0.5\n0.1", "line 1", [[0.5, 0.1]])
            for first in ("NaN", "inf", "#DIV/0!", "about 0.8", "-j", "1/2")
        ),
        ("0.8\n(0.5)", "line 2: '.0.5.' is not a number", [[0.8]]),
        ("h = [0.8 0.5];\nh = fliplr(h);", "more follows the array", [[0.8, 0.5]]),
        ("% a\n1\n0.5\n% b\n0.2\n0.1", "line 5: a second block", [[1, 0.5], [1, 0.5, 0.2, 0.1]]),
        ("# name: h\n0.8\n# name: fs\n9\n", "line 4: a second block", [[0.8], [0.8, 9]]),
        ("delay,power (dB)\n0,0.0\n1,-20\n2,-40", "decibels", [[1, 0.1, 0.01]]),
        ("Tap,Relative power\n1,1.0\n2,0.25", "powers", [[1, 0.5]]),
        ("0,dB\n-20,dB", "decibels", [[1, 0.1], [0, -20]]),
        *(
            (f"{title}\n0\n-20", "decibels", [[1, 0.1], [0, -20]])
            for title in ("Path gain in dB", "gaindB", "% in dB\n% EPA")
        ),
    ],
)
def test_each_setting_that_a_refusal_offers_gives_one_reading(taps, text, cause, readings):
    assert taps.cures(text, cause) == list(map(pytest.approx, readings))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0.8\n0.5x\n0.1", "line 2: '0.5x' is not a number"),
        ("0.8\n1e999\n0.1", "line 2"),
        ('0.8\n""\n0.1', "line 2: a value is missing"),
        ("0.8;;0.1", "line 1: a value is missing in column 2"),
        ("real,imag\nNaN,0.5\n0.8,0", "line 2: a value is missing"),
        ("real,imag\n0.8,NaN\n0.5,0", "line 2: a value is missing"),
        ("real,imag\n,0.5", "line 2: a value is missing"),
        ("n,h\n0,\n1,\n2,", "line 2: a value is missing"),
        ("taps\n", "no row of numbers"),
        ("0\n0", "only zeros"),
        ("delay,gain\n0,0.8\n2,0.5\n3,0.1", '"delay" does not rise in even steps'),
        ("mag,phase\n0.8,0\n0.5,1.5", "cannot read phases"),
        ("h = [1-1j 0.5]';", "conjugates"),
        *(
            (text, "one number or two")
            for text in ("[0.8 -0.1j 1]", "[0,407 0,815]", "[0,40, 0,8]")
        ),
        *((text, "line 1") for text in ("[1+j, 0.5]", "[a, 1, 0.5]", "1/2,1,0.5", "1e-3 *\n4\n8")),
        *((text, "line 1") for text in ("0.8 + j0.1\n0.3 - j0.2", "b = -1, 6.0, -1", "h 0.8,0.5")),
        ("h = [1 2 1]/4", "is not a number"),
    ],
)
def test_no_setting_is_offered_that_would_lose_or_move_a_tap(taps, text, cause):
    assert taps.cures(text, cause) == []
