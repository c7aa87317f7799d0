"""`ftn publish`."""

import shlex
import tempfile
from pathlib import Path

from pipeline.environment import require_study
from pipeline.errors import UserError
from pipeline.publishing.manifest import MANIFEST, fingerprint
from pipeline.publishing.packing import current_reports, write_bundle
from pipeline.publishing.software import WHEEL
from pipeline.report.wording import aligned
from pipeline.tracking.version import exact_version


def main(folder: Path) -> None:
    require_study()
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise UserError(f"{folder} exists and is not an empty folder. Name a new folder")
    for name in ("receivers", "reports", "results"):
        if folder.resolve().is_relative_to(Path(name).resolve()):
            raise UserError(f"a bundle cannot lie within the study's {name}/. Name another folder")
    reports = current_reports()
    (target := folder.resolve()).parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".ftn-", dir=target.parent) as scratch:
        (root := Path(scratch, "bundle")).mkdir()
        places = write_bundle(reports, root)
        root.replace(target)
    taken = [("params.yaml", "the settings")]
    taken += [(new, "your file" + f" {old}" * (old != new)) for old, new in places.items()]
    taken += [(f"{saved.folder}/", f"the report “{saved.report.title}”") for saved in reports]
    taken += [("results/", "the error counts"), (WHEEL, f"ftn {exact_version()}")]
    taken += [("requirements.txt", "the versions of all other packages")]
    taken += [("README.md", "how to repeat it"), (MANIFEST, "the SHA-256 of each file")]
    print(f"The bundle {folder} holds:", *(f"  {line}" for line in aligned(taken)), sep="\n")
    print(f"Its fingerprint, the SHA-256 of {MANIFEST}, is {fingerprint(folder)}.")
    print(f"To check the bundle, run `ftn verify {shlex.quote(str(folder))}`.")
