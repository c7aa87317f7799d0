"""The release, and what names this exact code however it was installed."""

import functools
import hashlib
import subprocess
from pathlib import Path

VERSION = "0.4.0"

_ROOT = Path(__file__).resolve().parents[2]
_PACKAGES = ("ftn", "ftncore", "pipeline", "stages")
STAMP = "ftn/COMMIT"  # which a build writes


def git(*arguments: str, folder: Path = Path()) -> str:
    """What it prints; nothing if it fails, or if there is no git."""
    try:
        done = subprocess.run(
            ["git", *arguments], cwd=folder, capture_output=True, text=True, check=True
        )
    except (OSError, subprocess.CalledProcessError):
        return ""
    return done.stdout.strip()


def commit(root: Path = _ROOT) -> str:
    """That of a checkout, or the one that a package was built from; or nothing."""
    if (root / STAMP).exists():
        return (root / STAMP).read_text().strip()
    here = functools.partial(git, folder=root)
    if not (here("ls-files", "ftncore/link.py") and (head := here("rev-parse", "HEAD"))):
        return ""
    return head[:12] + " with changes" * bool(here("status", "--porcelain", "--", *_PACKAGES))


@functools.cache
def source_digest() -> str:
    """A digest of the packages' code, which a checkout shares with all that is built from it."""
    digest = hashlib.sha256()
    paths = (path for package in _PACKAGES for path in (_ROOT / package).rglob("[!.]*"))
    for name in sorted(
        p.relative_to(_ROOT).as_posix() for p in paths if p.suffix in (".py", ".html", ".h", ".mem")
    ):
        digest.update(name.encode() + b"\0" + (_ROOT / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]


@functools.cache
def exact_version() -> str:
    built_from = f"commit {found}, " if (found := commit()) else ""
    return f"{VERSION} ({built_from}source {source_digest()})"
