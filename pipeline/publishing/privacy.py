"""Keeping credentials, and paths of the author's machine, out of a bundle."""

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePosixPath

from pipeline.errors import UserError, secrets

INPUTS = "inputs"
_OURS = {"README.md", "bundle.json", "requirements.txt", "params.yaml", "reports", "results"}
_DRAWN = ".png", ".pdf", ".whl"  # they hold no text of the user's that is not elsewhere too
_SECRET_FILE = re.compile(
    r"(?i)(\b|_)(credentials?|secrets?|token|passwords?|id_rsa|id_ed25519)(\b|_)[^/]*(?<!\.py)$"
    r"|\.(pem|key)$"
)
_SECRET_TEXTS = {
    "a URL with a password": rb"://[^/\s:@]+:[^/\s@]+@",
    "a private key": rb"-----BEGIN [A-Z ]*PRIVATE KEY",
    "an AWS access key": rb"\b(AKIA|ASIA)[0-9A-Z]{16}\b",
}


def path_of(name: str) -> Path:
    """That of a file as the settings name it."""
    return Path(name.replace("\\", "/")).expanduser()


def places_in_a_bundle(names: Mapping[str, str]) -> dict[str, str]:
    """For files by their names in the settings, with their digests. Some must move to inputs/."""
    places = {name: _own_place(name) for name in names}
    taken = {place: names[name] for name, place in places.items() if place}
    for name in (name for name in names if not places[name]):
        place = f"{INPUTS}/{path_of(name).name}"
        if taken.setdefault(place, names[name]) != names[name]:
            place = f"{INPUTS}/{names[name][:8]}/{path_of(name).name}"
        places[name] = place
    return places


def _own_place(name: str) -> str:
    """Where it lies within the study's folder, if it can lie there in a bundle."""
    place = PurePosixPath(os.path.relpath(path_of(name)))
    return "" if place.parts[0] in ("..", *_OURS) else str(place)


def renamed(places: Mapping[str, str]) -> dict[str, str]:
    """The names that would not lead to their files in a bundle, with those that do."""
    return {
        name: place
        for name, place in places.items()
        if PurePosixPath(name.replace("\\", "/")) != PurePosixPath(place)
    }


def check_privacy(root: Path) -> None:
    patterns = {what: re.compile(pattern) for what, pattern in _patterns()}
    for path in sorted(p for p in root.rglob("*") if p.is_file() and p.suffix not in _DRAWN):
        name, data = path.relative_to(root).as_posix(), path.read_bytes()
        found = [what for what, pattern in patterns.items() if pattern.search(data)]
        if name.startswith("receivers/") and _SECRET_FILE.search(name):
            raise UserError(
                f"{name} would be published, and by its name it may hold a credential. Move it out "
                "of receivers/ or rename it, and run the study again"
            )
        if found:
            source = name if name.startswith(("receivers/", INPUTS)) else "your settings or files"
            raise UserError(
                f"the bundle's {name} would hold {found[0]}. Remove that from {source}, and run "
                "the study and its sweeps again"
            )


def _patterns() -> Iterator[tuple[str, bytes]]:
    yield from _SECRET_TEXTS.items()
    for name, value in secrets().items():
        yield f"the value of the environment variable {name}", re.escape(os.fsencode(value))
    for folder in (each for each in (Path.cwd(), Path.home()) if len(each.parts) > 1):
        yield f"the path {folder}", rb"(?<![\w.-])" + re.escape(bytes(folder)) + rb"(?![\w.-])"
