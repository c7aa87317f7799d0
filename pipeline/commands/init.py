"""`ftn init`."""

import shlex
import shutil
import subprocess
from pathlib import Path

from pipeline.errors import UserError
from pipeline.running import template


def main(folder: Path, example: str) -> None:
    examples = template.examples()
    if not (start := examples.get(example.lower().removesuffix(".yaml"))):
        raise UserError(f"there is no example {example!r}; choose from {', '.join(examples)}")
    own = "params.yaml" if start.suffix == ".yaml" else start.name
    names = list(dict.fromkeys((*template.COPIED, ".gitignore", own)))
    if taken := [name for name in names if (folder / name).exists()]:
        raise UserError(f"{folder} already has {taken[0]}; choose a new folder")
    template.complete(folder)
    shutil.copyfile(start, folder / own)

    def git(*arguments: str) -> bool:
        return subprocess.run(["git", *arguments], cwd=folder, capture_output=True).returncode == 0

    print(f"A new study is in {folder}. Edit its {own}, then run:")
    print(
        f"  cd {shlex.quote(str(folder))} && "
        f"{'ftn run' if own == 'params.yaml' else f'jupyter lab {own}'}"
    )
    if "ftn sweep" in start.read_text(encoding="utf-8") and own == "params.yaml":
        print(f"For the whole example, run the sweep at the top of {own}.")
    if not (shutil.which("git") and git("init")):
        (folder / ".dvc/config.local").write_text("[core]\n    no_scm = true\n")
    elif not (git("add", *names) and git("commit", "-m", "Start the study", "--", *names)):
        print("`dvc exp run` also needs a first commit: set your name in git, then `git commit`.")
