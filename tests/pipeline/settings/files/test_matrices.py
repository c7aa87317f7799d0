"""Parity-check matrices."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import mmwrite, savemat

from ftncore import LdpcCode
from ftncore.codes.ldpc.alist import parse_alist
from pipeline.settings import load_settings
from pipeline.settings.cautions import cautions
from tests.inputs import lines_of, saved
from tests.signals import alist_of

SHIFTS = np.array([[0, 2, -1, 1, 0, -1], [1, -1, 3, 4, -1, 0]])
LIFTED = np.block([[np.roll(np.eye(5, dtype=int), s, 1) * (s >= 0) for s in row] for row in SHIFTS])


def code_of(study, file, **more):
    changes = {"code.family": "ldpc", "code.matrix": file, "code.length": None}
    changes |= {"code.info_bits": None, "coded.receivers": ["bcjr"]}
    return load_settings(study.folder / "params.yaml", changes | more)


def test_a_matrix_is_the_same_code_from_any_file_and_either_way_up(study, monkeypatch):
    monkeypatch.chdir(study.folder)
    texts = {"h.alist": alist_of(LIFTED), "rows first.alist": alist_of(LIFTED.T)}
    texts |= {"alist.txt": alist_of(LIFTED), "h.qc": f"6 2 5\n\n{lines_of(SHIFTS)}"}
    texts |= {"sent.qc": f"6 2 5\n{lines_of(SHIFTS)}\n1 1 1 1 1 1", "h.csv": lines_of(LIFTED, ",")}
    texts |= {"h.txt": lines_of(LIFTED * 1.0), "bare.txt": lines_of(LIFTED, "")}
    texts |= {"pandas.csv": pd.DataFrame(LIFTED).to_csv()}
    texts |= {"header.csv": pd.DataFrame(LIFTED).to_csv(index=False)}
    for name, text in texts.items():
        Path(name).write_text(text)
    np.save("h.npy", LIFTED > 0)
    np.savez("h.npz", H=LIFTED, G=LIFTED.T)
    sparse.save_npz("sparse.npz", sparse.csr_array(LIFTED))
    savemat("h.mat", {"checks": sparse.csc_array(LIFTED * 1.0), "Z": 5})
    mmwrite("h.mtx", sparse.coo_array(LIFTED))
    for name in (*texts, "h.npy", "h.npz", "sparse.npz", "h.mat", "h.mtx"):
        settings = code_of(study, name)
        assert np.array_equal(parse_alist(settings.code.alist).toarray(), LIFTED), name
        assert ("transposed" in "".join(cautions(settings))) == name.startswith("rows first")
    with pytest.warns(UserWarning, match="rows first"):
        assert LdpcCode.from_alist("rows first.alist").length == 30
    Path("tall.txt").write_text(lines_of(np.tile(LIFTED, (4, 1))))
    assert code_of(study, "tall.txt", **{"code.length": 30}).code.data_bits == 20


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_the_library_reads_an_alist_file_in_any_usual_encoding(tmp_path, encoding):
    (tmp_path / "h.alist").write_text(f"# Größe 30\n{alist_of(LIFTED)}", encoding)
    assert np.array_equal(LdpcCode.from_alist(tmp_path / "h.alist").matrix.toarray(), LIFTED)


@pytest.mark.parametrize(
    ("contents", "cause", "keys"),
    [
        (f"6 2 5\n{lines_of(SHIFTS)}0 1 1 1 1 1", "line 4: .* ftn transmits every bit", {}),
        (f"{lines_of(LIFTED)}% G\n{lines_of(LIFTED[:2])}", "line 12: a second block", {}),
        (f"{lines_of(LIFTED)}0 l 1", "line 11: 'l' is not a number", {}),
        (saved(savemat, {"A": LIFTED, "G": LIFTED.T}), "variables to read: A, G", {}),
        (alist_of(LIFTED), "an alist file takes no key rows", {"rows": "2-"}),
        (lines_of(LIFTED), "takes no key units", {"units": "dB"}),
    ],
)
def test_the_first_cure_gives_the_matrix(matrix, contents, cause, keys):
    assert np.array_equal(matrix.cures(contents, cause, **keys)[0], LIFTED)


@pytest.mark.parametrize(
    "save", [np.savetxt, np.save, lambda f, h: sparse.save_npz(f, sparse.csc_array(h))]
)
def test_a_part_of_a_matrix_can_be_chosen(matrix, save):
    assert np.array_equal(matrix(saved(save, LIFTED), rows="1-5", columns="6-"), LIFTED[:5, 5:])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (lines_of(SHIFTS), "holds the value 2, .* lifting size"),
        (f"6 3 5\n{lines_of(SHIFTS)}", "the first line announces 3 rows"),
        (f"6 2 500000\n{lines_of(SHIFTS)}", "the limit is 400,000"),
        ("1 0 1 1\n0 1 1\n1 1 0 1", "line 2: a value is missing in column 4"),
        *((f"{first} 0 1 1\n0 1 1 1\n1 1 0 1", "line 1") for first in ("H = 1", "l")),
        ("%%MatrixMarket matrix coordinate integer general\n2 4 3\n1 1 1\n", "Save it again"),
        pytest.param("20000 10000\n100 200\n" + "100 " * 20_000, "2,000,000 ones", id="large"),
    ],
)
def test_a_faulty_matrix_is_refused(matrix, text, cause):
    assert matrix.refusal(text, cause).startswith("in.dat")


def test_a_generator_matrix_is_not_taken_for_the_parity_checks(matrix):
    matrix.refusal(saved(np.savez, G=np.eye(3, 6) + np.eye(3, 6, 3)), "may be a generator matrix")
