"""Puts the commit into a wheel or a source archive, for `ftn --version`."""

import runpy
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class CommitStamp(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root, self._folder = Path(self.root), tempfile.TemporaryDirectory()
        ours = runpy.run_path(str(root / "pipeline/tracking/version.py"))
        if version != "editable" and not (root / ours["STAMP"]).exists():
            (stamp := Path(self._folder.name, "COMMIT")).write_text(ours["commit"](root))
            build_data["force_include"][str(stamp)] = ours["STAMP"]

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._folder.cleanup()
