"""Bringing an older study's dvc.yaml up to date, in any shape that DVC allows.

Each layout's changes are made once, so that what the owner deletes stays deleted.
"""

import copy
import posixpath
import re
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from pipeline.running.template import SOURCE

_FIRST_CODE = "pipeline.template"  # the first stage of layout 1
_OUTPUT_FIELDS = ("outs", "metrics", "plots")

# What each layout added to each stage's outputs. The report depends on all but its own.
_NEW_OUTPUTS: dict[int, dict[str, list[Any]]] = {
    2: {"coded_ber": ["results/coded_passes.csv", "results/coded_exit.csv"]},
    3: {"uncoded_ber": ["results/uncoded_pairs.csv"], "coded_ber": ["results/coded_pairs.csv"]},
    4: {f"{link}_ber": [f"results/{link}_estimates.csv"] for link in ("uncoded", "coded")},
    5: {
        "uncoded_ber": ["results/uncoded_outside.csv"],
        "coded_ber": ["results/coded_outside.csv"],
        "rates": ["results/rates_outside.csv"],
        "report": [{"results/chunks": {"persist": True}}],
    },
    6: {f"{link}_ber": [f"results/{link}_edges.csv"] for link in ("uncoded", "coded")},
    7: {
        "uncoded_ber": ["results/uncoded_chunks.csv"],
        "coded_ber": ["results/coded_chunks.csv", "results/coded_tables"],
    },
}
# What layout 1 listed, and keys now stand for.
_TIMINGS = {"results/uncoded_timing.json", "results/coded_timing.json"}
_RETIRED = {
    "params": {"seed", "channel", "modulation", "sdr", "code", "uncoded", "coded", "code.length"}
    | {"code.info_bits", "coded.ebn0_db", "lut.frames", "lut.bins", "lut.fixed_esn0_db"},
    "deps": {"receivers", "results/channel.json", *_TIMINGS},
    "outs": _TIMINGS,
}


def upgrade(path: Path = Path("dvc.yaml")) -> None:
    if not path.is_file():
        return
    yaml = YAML()
    yaml.preserve_quotes, yaml.width = True, 4096
    document = yaml.load(path) or {}
    stages = document.get("stages") or {}
    code = _running(stages, _FIRST_CODE) or _stage(stages, "code")
    if not code or (layout := _layout(code)) >= (latest := max(_NEW_OUTPUTS)):
        return
    if layout == 1:
        _leave_first_layout(stages, code)
    for later in range(layout + 1, latest + 1):
        for name, outputs in _NEW_OUTPUTS[later].items():
            if stage := _stage(stages, name):
                _extend(stage, "outs", outputs)
                _extend(_stage(stages, "report"), "deps", outputs * (name != "report"))
    # Since layout 3 the rates train any table for themselves.
    if layout < 3 and (rates := _stage(stages, "rates")):
        rates["deps"] = [each for each in rates.get("deps", []) if each != "results/tables"]
    meta = code.get("meta")
    code["meta"] = copy.copy(meta) if isinstance(meta, dict) else {"note": meta} if meta else {}
    code["meta"]["ftn_layout"] = latest
    partial = path.with_suffix(".partial")
    yaml.dump(document, partial)
    partial.replace(path)
    print(f"Updated {path} for this version of ftn; your own edits are kept.", flush=True)


def _layout(code: Any) -> int:
    """The owner may have written over the number; the command then tells the first two apart."""
    meta = code.get("meta")
    if isinstance(meta, dict) and str(meta.get("ftn_layout")).isdecimal():
        return int(meta["ftn_layout"])
    return 1 if _FIRST_CODE in str(code["cmd"]) else 2


def _running(stages: Any, module: str) -> Any:
    """The stage whose command runs this module, whatever the owner calls it; or an empty one."""
    pattern = re.compile(rf"\b{re.escape(module)}\b")
    bodies = (stage.get("do", stage) for stage in stages.values())
    return next((body for body in bodies if pattern.search(str(body.get("cmd")))), {})


def _stage(stages: Any, name: str) -> Any:
    named = stages.get(name, {})
    return _running(stages, f"stages.{name}") or named.get("do", named)


def _leave_first_layout(stages: Any, code: Any) -> None:
    """Keys took the place of listed settings, the rates came, and the report began to persist."""
    ours = YAML(typ="safe", pure=True).load(SOURCE / "dvc.yaml")["stages"]
    for name in ours:
        stage = _stage(stages, name)
        for field in _RETIRED.keys() & stage.keys():
            if kept := [item for item in stage[field] if _path(item) not in _RETIRED[field]]:
                stage[field] = kept
            else:
                stage.pop(field)
    commands = code["cmd"] if isinstance(code["cmd"], list) else [code["cmd"]]
    commands = [each.replace(_FIRST_CODE, "stages.code") for each in commands]
    code["cmd"] = commands if isinstance(code["cmd"], list) else commands[0]
    _extend(code, "outs", [{"results/code/rates": {"cache": False}}])
    stages.setdefault("rates", ours["rates"])
    if report := _stage(stages, "report"):
        report.setdefault("always_changed", True)
        _extend(report, "deps", ["results/channel.json", "results/rates.csv"])
        for item in report.get("outs", []):
            if isinstance(item, dict) and _path(item) == "reports":
                next(iter(item.values())).setdefault("persist", True)


def _extend(stage: Any, field: str, items: list[Any]) -> None:
    """With those that it lacks. The list is copied, since an alias may share it with another."""
    alike = _OUTPUT_FIELDS if field == "outs" else (field,)
    listed = {_path(item) for each in alike for item in stage.get(each, [])}
    if stage and (new := [item for item in items if _path(item) not in listed]):
        stage[field] = copy.deepcopy(stage.get(field, []))
        stage[field].extend(new)


def _path(item: Any) -> str:
    return posixpath.normpath(next(iter(item), "") if isinstance(item, dict) else item)
