"""Users' text in the .tex files."""

import shutil
import subprocess

import pytest

from pipeline.report import latex
from tests.figures import needs_latex, typeset


@needs_latex
def test_every_character_compiles_without_packages(tmp_path):
    letters = [chr(code) for code in (*range(32, 127), *range(160, 0x500), *range(0x2000, 0x2300))]
    typeset(tmp_path, "\n\n".join(latex.of_name(f"a{letter}b") for letter in letters))
    assert "Missing character" not in (tmp_path / "paper.log").read_text(errors="replace")


@needs_latex
@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs pdftotext")
def test_commands_and_special_characters_stay_text(tmp_path):
    text = r"\input{x}50%&#1$<|>"
    typeset(tmp_path, rf"\par {latex.of_name(text)}")
    printed = subprocess.check_output(["pdftotext", tmp_path / "paper.pdf", "-"], text=True)
    assert text in printed.replace(" ", "")


def test_only_what_lies_between_dollars_is_mathematics():
    assert latex.of_text(r"a_1 $a_1$ \$") == r"a\_1 $a_1$ \$"
