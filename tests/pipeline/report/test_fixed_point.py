"""An exported table, used as its reader would use it, gives the LLRs that ftn simulates."""

import re
import shutil
import subprocess

import numpy as np
import pytest

from ftncore.quantiser import step_of
from pipeline.commands import export_table
from pipeline.errors import UserError
from pipeline.execution import scheduler
from pipeline.settings import load_settings
from pipeline.store.chunks import Store
from pipeline.work import describe
from pipeline.work.links import build_link, build_receiver
from pipeline.work.tables.supply import TableSupply
from tests.studies import InlinePool

NAME = "Small */ ??/ \\ τ"
PROGRAM = r"""
#include <stdio.h>
#include "llr_table.h"
int main(void) {
    float x;
    while (fread(&x, sizeof x, 1, stdin))
        for (int k = 0; k < FTN_LLR_BITS_PER_SYMBOL; k++)
            printf("%.9g\n", ftn_llr_table[ftn_llr_index(x)][k] * FTN_LLR_STEP);
    return ftn_llr_self_test() != 0;
}
"""
CASES = [("4-PAM", 300, 6, 5), ("BPSK", 7, 3, 2), ("64-QAM", 100, 12, 14)]


def export(**given):
    names = "esn0_db", "bits", "clip", "receiver", "output"
    export_table.main(**dict.fromkeys(names) | {"format": "c"} | given)


@pytest.fixture
def simulated(study, monkeypatch):
    def run(modulation, bins, bits, esn0_db):
        """The relaxation's outputs on some frames, and the receiver's LLRs for them."""
        options, llr = {"bins": bins, "max_sweeps": 20}, {"bits": bits, "clip": 10}
        entry = {"name": NAME, "receiver": "sosdr", "options": options, "llr": llr}
        study.set({"modulation": modulation, "coded.receivers": [entry, "bcjr"]})
        curves = describe.curves("coded", load_settings())
        plan = TableSupply(curves.receivers).at(esn0_db, [NAME])
        receiver = build_receiver(scheduler.run(plan, Store(), InlinePool())[0][NAME], set())
        link = build_link(curves.link, esn0_db)
        received = link.observe(next(link.batches([1], 200)))
        llrs = receiver.quantise(receiver.detect(received._replace(x=receiver.relax(received).x)))
        sent = link.modulation.from_rails(llrs)[:, : link.scheme.sent_bits]
        assert (link.detect(receiver, received)[0] == sent).all()
        return receiver.relax(received).x.ravel(), llrs.ravel()

    monkeypatch.chdir(study.folder)
    return run


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
@pytest.mark.parametrize("case", CASES)
def test_the_compiled_header_gives_ftns_own_quantised_llrs(simulated, study, case):
    x, expected = simulated(*case)
    export(esn0_db=case[3])
    (study.folder / "main.c").write_text(PROGRAM)
    flags = "-std=c99", "-O2", "-Wall", "-Wextra", "-pedantic", "-Werror"
    subprocess.run(["cc", *flags, "main.c", "-o", "main"], check=True)
    output = subprocess.run("./main", input=x.tobytes(), capture_output=True, check=True).stdout
    assert (np.array(output.split(), np.float32) == expected).all()
    assert len(set(expected)) > 2


@pytest.mark.parametrize("case", CASES)
def test_the_memory_file_and_its_stated_rule_give_them_too(simulated, study, case):
    (x, expected), bits = simulated(*case), case[2]
    export(esn0_db=case[3], format="mem")
    text, vectors = map(study.read, ("llr_table.mem", "llr_table_vectors.mem"))
    words = [int(line, 16) for line in text.splitlines() if not line.startswith("//")]
    rule = r"(\d+) for X < 0, or else (\d+), .*?(?:(\d+) < )?\|X\| [<>] (\d+);"
    (*outer, _, beyond), (*inner, low, high) = (
        [int(each or 0) for each in found] for found in re.findall(rule, text)
    )
    shift, bins, span = map(int, re.search(r"X \+ (\d+)\) \* (\d+) / (\d+)", text).groups())

    def address(whole):
        if abs(whole) > beyond:
            return outer[whole >= 0]
        return inner[whole >= 0] if low < abs(whole) < high else (whole + shift) * bins // span

    def signed(word, size):
        return word % (1 << size) - (word >> size - 1 & 1) * (1 << size)

    width = len(expected) // len(x)
    found = [
        signed(words[address(round(each * 65536))] >> bits * k, bits) * step_of(bits, 10)
        for each in x.tolist()
        for k in reversed(range(width))
    ]
    assert np.mean(np.float32(found) != expected) < 0.002  # those within rounding of an edge
    rows = set()
    for vector in (int(line, 16) for line in vectors.splitlines() if not line.startswith("//")):
        rest, word = divmod(vector, 1 << bits * width)
        rows.add(row := rest % (1 << 16))
        assert (row, word) == (address(signed(rest >> 16, 24)), words[row])
    assert len(rows) >= bins + 2


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"bits": 6}, "Choose one, as in --esn0-db 5"),
        ({"esn0_db": 5}, "as in --bits 6"),
        ({"esn0_db": float("nan"), "bits": 6}, "must be from -50 to 100 dB"),
        ({"esn0_db": 5, "bits": 1}, "--bits: give from 2 to 16 bits"),
        ({"esn0_db": 5, "bits": 6, "clip": -1}, "--clip: it must be greater than 0"),
        ({"bits": 6, "receiver": "bcjr"}, "bcjr is no receiver with a lookup table"),
    ],
)
def test_an_export_that_cannot_be_made_says_why(study, monkeypatch, given, cause):
    monkeypatch.chdir(study.folder)
    with pytest.raises(UserError, match=cause):
        export(**given)


def test_an_export_replaces_only_an_export(study, monkeypatch):
    monkeypatch.chdir(study.folder)
    for bits in (4, 6):
        export(bits=bits, receiver="sosdr-fixed")
    assert "WORD_BITS 6" in study.read("llr_table.h")
    assert "Es/N0 = 5 dB" in study.read("llr_table.h")
    with pytest.raises(UserError, match="is no table that ftn has exported"):
        export(bits=6, receiver="sosdr-fixed", output=study.folder / "params.yaml")
