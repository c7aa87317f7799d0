"""The files of a study that runs on the installed package.

DVC cannot watch code that lies outside the study. So such a study has one more stage,
`python -m pipeline.template`, which always runs and writes a hash of each stage's code.
"""

from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from pipeline.source import PACKAGES, ROOT, key_of

_PACKED = ROOT / "pipeline" / "study_files"
SOURCE = _PACKED if _PACKED.is_dir() else ROOT  # in a checkout, the default study's own files
COPIED = (
    "params.yaml",
    ".dvcignore",
    ".dvc/config",
    ".dvc/.gitignore",
    ".dvc/ber_plot.json",
    "receivers/README.md",
)
_HASHES = "results/code"


def _pipeline() -> Any:
    return YAML(typ="safe", pure=True).load(SOURCE / "dvc.yaml")


def _is_code(path: str) -> bool:
    return path.partition("/")[0] in PACKAGES


def write_dvc_yaml(path: Path) -> None:
    pipeline = _pipeline()
    for name, stage in pipeline["stages"].items():
        stage["deps"] = [f"{_HASHES}/{name}", *(dep for dep in stage["deps"] if not _is_code(dep))]
    hashes = [{f"{_HASHES}/{name}": {"cache": False}} for name in pipeline["stages"]]
    code = {"cmd": "python -m pipeline.template", "always_changed": True, "outs": hashes}
    pipeline["stages"] = {"code": code, **pipeline["stages"]}
    YAML().dump(pipeline, path)


def write_code_hashes() -> None:
    Path(_HASHES).mkdir(parents=True, exist_ok=True)
    for name, stage in _pipeline()["stages"].items():
        paths = [ROOT / dep for dep in stage["deps"] if _is_code(dep)]
        files = sorted(file for path in paths for file in [path, *path.rglob("*")])
        texts = [file.read_text("utf-8") for file in files if file.suffix in (".py", ".html")]
        Path(_HASHES, name).write_text(key_of(texts) + "\n")


if __name__ == "__main__":
    write_code_hashes()
