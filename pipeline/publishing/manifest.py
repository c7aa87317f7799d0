"""The list of a bundle's files, with the SHA-256 of each."""

from pathlib import Path, PurePosixPath

from pipeline.errors import UserError
from pipeline.keys.source import files_under
from pipeline.store.files import digest_of, read_json, write_json
from pipeline.tracking.version import exact_version

MANIFEST = "bundle.json"
_CLOSED = "receivers", "reports", "results"  # folders to which nothing may be added
_MOST_NAMED = 10


def write_manifest(root: Path) -> None:
    paths = sorted(path for path in root.rglob("*") if path.is_file())
    files = {path.relative_to(root).as_posix(): digest_of(path.read_bytes()) for path in paths}
    write_json(root / MANIFEST, indent=2, ftn=exact_version(), files=files)


def fingerprint(root: Path) -> str:
    """One digest that stands for all the files."""
    return digest_of((root / MANIFEST).read_bytes())


def checked_files(root: Path) -> list[str]:
    """Their names, if all of them are as they were published."""
    if not (root / MANIFEST).is_file():
        raise UserError(
            f"{root} is not a bundle, because it has no {MANIFEST}. Give the folder that `ftn "
            "publish` has written"
        )
    try:
        files = dict(read_json(root / MANIFEST)["files"])
    except (KeyError, TypeError, ValueError):
        files = {}
    if not files or any(
        name.startswith("/") or ".." in PurePosixPath(name).parts for name in files
    ):
        raise UserError(f"{root / MANIFEST} is damaged. Get a new copy of the bundle")
    found = (p.relative_to(root).as_posix() for f in _CLOSED for p in files_under(root / f))
    faults = [f"{name} was added" for name in sorted(found) if name not in files]
    for name, digest in files.items():
        if not (root / name).is_file():
            faults.append(f"{name} is missing")
        elif digest_of((root / name).read_bytes()) != digest:
            faults.append(f"{name} was altered")
    if faults:
        more = f"; and {len(faults) - _MOST_NAMED} more" * (len(faults) > _MOST_NAMED)
        raise UserError(
            f"the bundle is not as it was published: {'; '.join(faults[:_MOST_NAMED])}{more}. Get "
            "a new copy of it. If git has converted its line endings, clone it with "
            "`-c core.autocrlf=false`"
        )
    return list(files)
