"""The files that a study starts from, and bringing an older study's dvc.yaml up to date."""

from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from pipeline.errors import warn
from pipeline.keys.source import ROOT
from pipeline.running.review import review
from pipeline.running.stage import started, write_keys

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

# What layout 1 listed, and keys now stand for. All else in an older file is the user's, and stays.
_TIMINGS = {"results/uncoded_timing.json", "results/coded_timing.json"}
_RETIRED = {
    "params": {"seed", "channel", "modulation", "sdr", "code", "uncoded", "coded", "code.length"}
    | {"code.info_bits", "coded.ebn0_db", "lut.frames", "lut.bins", "lut.fixed_esn0_db"},
    "deps": {"receivers", "results/channel.json", *_TIMINGS},
    "outs": _TIMINGS,
}


def upgrade(path: Path = Path("dvc.yaml")) -> None:
    """Add the stages and files that this ftn has, once, so that what is deleted later stays so."""
    if not path.is_file():
        return
    yaml = YAML()
    yaml.preserve_quotes, yaml.width = True, 4096
    theirs, ours = yaml.load(path), YAML(typ="safe", pure=True).load(SOURCE / "dvc.yaml")["stages"]
    stages = theirs["stages"]
    if "code" not in stages or _layout(stages) >= _layout(ours):
        return
    for name, stage in ours.items():
        _merge(stages.setdefault(name, {}), stage)
    code = stages["code"]
    code["cmd"] = code["cmd"].replace("pipeline.template", "stages.code")
    code["meta"].update(ours["code"]["meta"])
    partial = path.with_suffix(".partial")
    yaml.dump(theirs, partial)
    partial.replace(path)
    print(f"{path} is brought up to this version of ftn, with your own edits kept.")


def _layout(stages: Any) -> int:
    return int(stages["code"].get("meta", {}).get("ftn_layout", 1))


def _merge(theirs: Any, ours: dict[str, Any]) -> None:
    for field, retired in _RETIRED.items():
        gone = retired - set(map(_path, ours.get(field, [])))
        for item in [item for item in theirs.get(field, []) if _path(item) in gone]:
            theirs[field].remove(item)
        if theirs.get(field) == []:
            del theirs[field]
    for field, value in ours.items():
        if theirs.setdefault(field, value) is value or not isinstance(value, list):
            continue
        known = {_path(item): item for item in theirs[field]}
        for item in value:
            if (kept := known.get(_path(item))) is None:
                theirs[field].append(item)
            elif isinstance(kept, dict) and isinstance(item, dict) and kept[_path(item)]:
                for flag, setting in (item[_path(item)] or {}).items():
                    kept[_path(item)].setdefault(flag, setting)


def _path(item: Any) -> str:
    return str(next(iter(item)) if isinstance(item, dict) else item)


def begin() -> None:
    """A study's first stage."""
    with started() as settings:
        upgrade()
        for caution in review(settings, write_keys(settings)):
            warn(caution)
