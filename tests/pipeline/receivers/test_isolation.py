"""No code of a user's can change another receiver's counts; and what it prints is shown."""

import itertools
import subprocess
import sys

import pytest

from pipeline.errors import UserError
from pipeline.keys.source import ROOT

VANDALISM = """
import gc, os
import numpy as np
import ftncore.modulation

COMPLEX = True

def overwrite(thing, seen):
    if id(thing) not in seen:
        seen[id(thing)] = thing
        if isinstance(thing, np.ndarray) and thing.flags.writeable:
            thing[...] = 1
        elif isinstance(thing, dict | list | tuple) or "ftncore" in type(thing).__module__:
            for part in gc.get_referents(thing):
                overwrite(part, seen)

def vandalise(*things):
    for each in ftncore.modulation.MODULATIONS.values():
        for pam in (each, each.rail or each):
            pam.points, pam.labels
    overwrite([things, ftncore.modulation.MODULATIONS], {})
    ftncore.modulation.Modulation.noise_variance = lambda *arguments: 1e-9
    ftncore.MmseDetector.llrs = None
    np.random.default_rng = None
    os.chdir("/")
"""
RECEIVER = f"""{VANDALISM}
def detect(z, SECOND, pam, noise_variance, wild, gains):
    llrs = gains[0] * ftncore.MmseDetector(SECOND, pam).llrs(z, noise_variance) if not wild else 0
    shape = len(z), 256 // (2 if pam.order == 4 else 1)
    if wild:
        pam.points[:] *= 3
        pam.labels[:] ^= 1
        gains[0] = -1
        vandalise(z, SECOND, pam)
    return llrs + np.zeros(shape)
"""


def counts(study, receivers, name):
    study.set({"uncoded.receivers": receivers})
    study.compute_here(store=study.folder / name)
    return {row["receiver"]: row for row in study.rows()}


@pytest.mark.parametrize(
    ("second", "paths"), [("taps", None), ("gram", None), ("gram", [{"delay": 0}])]
)
def test_a_receiver_that_overwrites_everything_changes_no_other_in_any_order(study, second, paths):
    (study.folder / "receivers/mine.py").write_text(RECEIVER.replace("SECOND", second))
    study.set({"modulation": "16-QAM", "channel.tau": 0.9, "channel.paths": paths})
    study.set({"coded.receivers": [], "uncoded.ebn0_db": 10, "uncoded.max_frames": 512})
    study.set({"uncoded.frame_errors": 10**6})
    tame, wild = (
        {"name": name, "file": "receivers/mine.py", "options": {"wild": flag, "gains": [1]}}
        for name, flag in (("tame", False), ("wild", True))
    )
    clean = counts(study, ["mmse"], "built in") | counts(study, [tame], "tame")
    assert all(0 < float(row["ber"]) < 0.1 for row in clean.values())
    for number, order in enumerate(([wild, "mmse", tame], [tame, "mmse", wild])):
        found = counts(study, order, f"shared {number}")
        assert float(found.pop("wild")["ber"]) > 0.4
        assert found == clean
    assert counts(study, ["mmse"], "afterwards")["mmse"] == clean["mmse"]


def test_an_estimator_that_overwrites_everything_changes_no_receiver_that_knows_the_channel(study):
    estimator = (
        "def estimate(*given):\n"
        "    responses = np.tile(given[3], (len(given[0]), 1))\n"
        "    vandalise(given)\n"
        "    return responses, 0.1\n"
    )
    (study.folder / "receivers/guess.py").write_text(VANDALISM + estimator)
    study.set({"modulation": "QPSK", "channel.paths": [{"delay": 0}], "coded.receivers": []})
    study.set({"estimation": {"pilots": 4, "every": 50, "file": "receivers/guess.py"}})
    study.set({"uncoded.ebn0_db": 10, "uncoded.max_frames": 512, "uncoded.frame_errors": 10**6})
    genie = {"name": "genie", "receiver": "mmse", "known_channel": True}
    assert counts(study, [genie], "a")["genie"] == counts(study, ["mmse", genie], "b")["genie"]


RESTLESS = """
import numpy as np
rng = np.random.default_rng(0)
def estimate(samples, means, variances, pulse, noise_variance):
    sent = np.zeros(2 * means.shape[1] - 1, complex)
    sent[::2] = means[0] * (variances[0] == 0)
    pilots = np.convolve(sent, pulse)
    gains = samples @ pilots.conj() / np.vdot(pilots, pilots)
    return np.outer(gains + 0.1 * rng.normal(size=len(gains)), pulse), 0.01
"""


def test_what_an_estimator_keeps_between_calls_reaches_no_other_receiver(study):
    """Each run has new workers, and so begins with a new generator."""
    (study.folder / "receivers/guess.py").write_text(RESTLESS)
    study.set({"modulation": "16-QAM", "channel.paths": [{"delay": 0}], "uncoded.receivers": []})
    study.set({"estimation": {"pilots": 4, "every": 50, "file": "receivers/guess.py"}})
    study.set({"code": {"family": "convolutional", "length": 256}, "coded.passes": 3})
    study.set({"coded.ebn0_db": 10, "coded.max_frames": 64, "coded.frame_errors": 10**6})
    study.without_mlflow()
    found = []
    for number, order in enumerate((["mmse"], ["ep", "mmse"])):
        study.set({"coded.receivers": order})
        study.stage("coded_ber", FTN_STORE=str(study.folder / f"store {number}"), FTN_WORKERS="1")
        found += [row for row in study.rows("coded") if row["receiver"] == "mmse"]
    assert found[0] == found[1]
    assert 0 < float(found[0]["ber"]) < 0.2


def test_receivers_of_one_name_in_two_studies_have_their_own_copies_of_the_estimator(study):
    (study.folder / "receivers/guess.py").write_text(f"{RESTLESS}\nprint('loaded')")
    study.set({"modulation": "QPSK", "channel.paths": [{"delay": 0}], "coded.receivers": []})
    study.set({"estimation": {"pilots": 4, "every": 50, "file": "receivers/guess.py"}})
    study.set({"uncoded.ebn0_db": 10, "uncoded.max_frames": 16})
    entries = "uncoded.receivers=[{name: A, receiver: mmse}],[{name: A, receiver: ep}]"
    said = study.without_mlflow().ftn("sweep", entries, "--name", "a", FTN_WORKERS="1")
    assert said.count("printed: loaded") == 2


def own(study, body, head=""):
    text = f"import os, signal, sys\n{head}\ndef detect(z, gram, pam, noise_variance):\n    {body}"
    (study.folder / "receivers/mine.py").write_text(f"{text}\n    return z.repeat(2, 1)\n")
    study.set({"uncoded.receivers": ["receivers/mine.py"], "uncoded.ebn0_db": 10})
    study.set({"uncoded.max_frames": 1024, "uncoded.frame_errors": 10**6})
    return study.without_mlflow()


def test_a_gram_that_frames_share_can_serve_as_a_key(study):
    body = "seen or setattr(gram, 'mine', 1); seen.add(gram); assert len(seen) == gram.mine"
    assert len(own(study, body, "seen = set()").compute_here()) == 4


def test_ftns_own_imports_do_not_count_as_the_time_of_a_first_call(study):
    head = "import sys\nbefore = set(sys.modules)"
    body = "assert {type(gram).__module__, type(pam).__module__, 'numba'} <= before"
    assert own(study, body, head).compute_here()


def test_a_receiver_is_given_no_command_line_and_may_import_matplotlib(study, capsys):
    head = "import argparse, matplotlib.pyplot\nargparse.ArgumentParser().parse_args()"
    import matplotlib.font_manager  # noqa: F401  (it writes the list that the receiver then reads)

    assert own(study, "pass", head).compute_here()
    assert "outside" not in capsys.readouterr().err


KEYED_BY_ID = """
import ftncore
known = {}
def detect(y, taps, pam, noise_variance):
    for thing, value in ((taps, taps.tobytes()), (pam, pam.order)):
        assert known.setdefault(id(thing), value) == value, "its id is another's"
        assert known.setdefault(value, id(thing)) == id(thing), "it has a new id"
    return ftncore.MmseDetector(taps, pam).llrs(y, noise_variance)
"""


def test_taps_that_frames_share_and_the_constellation_keep_ids_of_their_own(study):
    (study.folder / "receivers/mine.py").write_text(KEYED_BY_ID)
    study.set({"uncoded.receivers": ["receivers/mine.py"], "uncoded.ebn0_db": 10})
    study.set({"uncoded.max_frames": 256, "coded.receivers": []})
    for tau, modulation in itertools.product((0.8, 0.85, 0.9), ("BPSK", "4-PAM")):
        study.set({"channel.tau": tau, "modulation": modulation})
        assert study.compute_here()


def test_a_receiver_that_ends_its_process_is_named(study):
    with pytest.raises(UserError, match=r"mine.py\) crashed or exited 3 times .*Segmentation"):
        own(study, "os.kill(os.getpid(), signal.SIGSEGV)").compute_here()


def test_what_a_receiver_prints_is_shown_within_a_bound(study):
    body = (
        "print('hello'); os.write(2, b'from C \\xff\\n' + b'x' * 10**6); print('\\nmore' * 10**5)"
    )
    lines = own(study, body).stage("uncoded_ber").splitlines()
    said = [line for line in lines if line.startswith("the receiver mine (receivers/mine.py) pri")]
    assert [line.partition(": ")[2] for line in said[:2]] == ["hello", "from C \ufffd"]
    assert len(said) <= 41
    assert max(map(len, said)) < 400


def test_what_a_receiver_printed_last_is_shown_before_its_exception(study):
    body = "print(*range(1000), 'last words', sep='\\n'); 1 / 0"
    output = own(study, body).stage("uncoded_ber", fails=True)
    assert output.index("printed: last words") < output.index("raised ZeroDivisionError")
    assert len(output.splitlines()) < 50


PATCHING = """
import importlib, pkgutil, sys
import ftncore
from ftncore._simd import jit
for module in pkgutil.walk_packages(ftncore.__path__, "ftncore."):
    importlib.import_module(module.name)
import constants
if sys.argv[1:]:
    constants.GAIN = 3
print(constants.gain())
"""


def test_a_kernel_compiled_with_a_replaced_constant_is_neither_saved_nor_loaded(tmp_path):
    module = "from ftncore._simd import kernel\nGAIN = 2\n@kernel\ndef gain(): return GAIN\n"
    (tmp_path / "constants.py").write_text(module)
    environment = {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPATH": str(ROOT)}
    for words, gain, saved in ((["patched"], b"3\n", 0), ([], b"2\n", 1), (["patched"], b"3\n", 1)):
        command = [sys.executable, "-c", PATCHING, *words]
        assert subprocess.check_output(command, cwd=tmp_path, env=environment) == gain
        assert len(list(tmp_path.rglob("*.nbc"))) == saved
