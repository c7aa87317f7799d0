"""The tests' folders mirror the source's, so that a reader finds a module's tests."""

from pipeline.keys.source import ROOT


def test_each_folder_of_tests_has_its_folder_of_source():
    folders = {file.parent.relative_to(ROOT / "tests") for file in ROOT.glob("tests/**/test_*.py")}
    assert {str(folder) for folder in folders if not (ROOT / folder).is_dir()} == {"manual"}
