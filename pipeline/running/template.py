"""The files that a study starts from."""

from pipeline.keys.source import ROOT

_PACKED = ROOT / "pipeline" / "study_files"
SOURCE = _PACKED if _PACKED.is_dir() else ROOT  # in a checkout, the default study's own files
COPIED = (
    "params.yaml",
    "dvc.yaml",
    ".dvcignore",
    ".dvc/config",
    ".dvc/.gitignore",
    ".dvc/ber_plot.json",
    "receivers/README.md",
)
