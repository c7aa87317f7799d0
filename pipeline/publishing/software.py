"""The software that a bundle needs: pinned requirements, and ftn itself as a wheel."""

import base64
import hashlib
import importlib.metadata as metadata
import zipfile
from collections.abc import Iterable
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

from pipeline.errors import UserError, warn
from pipeline.keys.source import PACKAGES, ROOT, files_under
from pipeline.running import template
from pipeline.tracking.version import STAMP, VERSION, commit

WHEEL = f"ftn-{VERSION}-py3-none-any.whl"
_STUDY_FILES = "pipeline/study_files"
_WHEEL_TAGS = "Wheel-Version: 1.0\nGenerator: ftn\nRoot-Is-Purelib: true\nTag: py3-none-any\n"


def requirements(imported: Iterable[str]) -> str:
    """What is installed here of all that ftn and these imported packages depend on."""
    pins: dict[str, str] = {}
    wanted, seen = [("ftn", ""), *((name, "") for name in _distributions(imported))], set()
    while wanted:
        if (each := wanted.pop()) in seen:
            continue
        seen.add(each)
        try:
            installed = metadata.distribution(each[0])
        except metadata.PackageNotFoundError:  # it was not needed here, then
            continue
        pins[canonicalize_name(each[0])] = Version(installed.version).public
        for need in map(Requirement, installed.requires or ()):
            if not need.marker or need.marker.evaluate({"extra": each[1]}):
                wanted += [(canonicalize_name(need.name), extra) for extra in ("", *need.extras)]
    return "".join(f"{name}=={pins[name]}\n" for name in sorted(pins) if name != "ftn")


def _distributions(imported: Iterable[str]) -> Iterable[str]:
    owners = metadata.packages_distributions() if imported else {}
    for package in imported:
        if package not in owners:
            raise UserError(
                f"your code imports {package}, which was not installed as a package with a "
                f"version, so nobody else could install it. Move {package} into receivers/, and "
                "run the study again"
            )
        for name in owners[package]:
            if metadata.distribution(name).read_text("direct_url.json"):
                warn(
                    f"{name} was installed from a folder or a link, and not from a package index. "
                    "The bundle's requirements.txt pins its version, so tell your readers where to "
                    "get it"
                )
            yield name


def write_wheel(path: Path) -> None:
    """The code that is running, with the same source checksum and commit."""
    sources = (each for package in ("ftn", *PACKAGES) for each in files_under(ROOT / package))
    files = {each.relative_to(ROOT).as_posix(): each.read_bytes() for each in sources}
    for each in (*map(template.SOURCE.joinpath, template.COPIED), *template.examples().values()):
        files[f"{_STUDY_FILES}/{each.relative_to(template.SOURCE).as_posix()}"] = each.read_bytes()
    installed, folder = metadata.distribution("ftn"), f"ftn-{VERSION}.dist-info"
    texts = {name: installed.read_text(name) for name in ("METADATA", "entry_points.txt")}
    texts |= {"licenses/LICENSE": installed.read_text("licenses/LICENSE"), "WHEEL": _WHEEL_TAGS}
    files |= {f"{folder}/{name}": (text or "").encode() for name, text in texts.items()}
    files[STAMP] = commit().encode()
    rows = (f"{name},sha256={_hash(data)},{len(data)}\n" for name, data in sorted(files.items()))
    files[f"{folder}/RECORD"] = "".join([*rows, f"{folder}/RECORD,,\n"]).encode()
    with zipfile.ZipFile(path, "w") as wheel:
        for name, data in sorted(files.items()):
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            wheel.writestr(entry, data, zipfile.ZIP_DEFLATED)


def _hash(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()
