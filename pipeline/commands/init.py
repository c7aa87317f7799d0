"""`ftn init`."""

import shlex
import shutil
import subprocess
from pathlib import Path

from pipeline.errors import UserError
from pipeline.running import template

_IGNORED = "__pycache__/\n/.ftn/\n/comparison/\n/dvc_plots/\n/results/*\n!/results/metrics.json\n"


def main(folder: Path) -> None:
    names = (*template.COPIED, ".gitignore")
    if taken := [name for name in names if (folder / name).exists()]:
        raise UserError(f"{folder} already has {taken[0]}; choose a new folder")
    for name in template.COPIED:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(template.SOURCE / name, folder / name)
    (folder / ".gitignore").write_text(_IGNORED)

    def git(*arguments: str) -> bool:
        return subprocess.run(["git", *arguments], cwd=folder, capture_output=True).returncode == 0

    print(f"A new study is in {folder}. Edit its params.yaml, then run:")
    print(f"  cd {shlex.quote(str(folder))} && dvc repro")
    if not (shutil.which("git") and git("init")):
        (folder / ".dvc/config.local").write_text("[core]\n    no_scm = true\n")
    elif not (git("add", *names) and git("commit", "-m", "Start the study", "--", *names)):
        print("`dvc exp run` also needs a first commit: set your name in git, then `git commit`.")
