"""The files that a study starts from."""

import shutil
from pathlib import Path

from pipeline.keys.source import ROOT

_PACKED = ROOT / "pipeline" / "study_files"
SOURCE = _PACKED if _PACKED.is_dir() else ROOT  # in a checkout, the default study's own files
_IGNORED = "__pycache__/\n/.ftn/\n/comparison/\n/dvc_plots/\n/results/*\n!/results/metrics.json\n"
COPIED = (
    "params.yaml",
    "dvc.yaml",
    ".dvcignore",
    ".dvc/config",
    ".dvc/.gitignore",
    ".dvc/ber_plot.json",
    "receivers/README.md",
)


def examples() -> dict[str, Path]:
    """The settings of each, or its notebook."""
    files = sorted(
        path for path in (SOURCE / "examples").glob("*") if path.suffix in (".yaml", ".ipynb")
    )
    return {"paper": SOURCE / "params.yaml"} | {path.stem: path for path in files}


def complete(folder: Path) -> list[str]:
    """Copy the files that the folder lacks, and name them."""
    lacking = [name for name in COPIED if not (folder / name).exists()]
    for name in lacking:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(SOURCE / name, folder / name)
    if not (folder / ".gitignore").exists():
        (folder / ".gitignore").write_text(_IGNORED)
    return lacking
