"""A file's bytes and text, with the keys that say how to read it and a record of what was read."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import chardet
from pydantic import ValidationInfo

from pipeline.settings.reader import write_value
from pipeline.store.files import digest_of

Keys = dict[str, Any]
_ENCODINGS = ["ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
_ENCODINGS += ["cp1252", "cp1251", "gb18030"]


@dataclass
class Source:
    name: str
    data: bytes
    keys: Keys = field(default_factory=dict)  # the whole setting, as the user stated it
    notes: list[str] = field(default_factory=list)  # what was understood, and what was left out
    cautions: list[str] = field(default_factory=list)
    encoding: str | None = None

    @classmethod
    def named(cls, name: str, info: ValidationInfo, most_mib: int) -> Self:
        path = Path((info.context or {}).get("study", ""), name.replace("\\", "/")).expanduser()
        if not path.is_file():
            raise ValueError(f"there is no file {name}; give its path from the study's folder")
        if path.stat().st_size > most_mib << 20:
            raise ValueError(f"{name} is over the limit of {most_mib} MiB; remove unneeded data")
        source = cls(name, path.read_bytes())
        (info.context or {}).get("digests", {})[name] = digest_of(source.data)
        return source

    @property
    def stem(self) -> str:
        return Path(self.name.replace("\\", "/")).stem

    def text(self) -> str:
        data = self.data.removesuffix(b"\x1a")  # the mark with which DOS ends a file
        found = chardet.detect(data, max_bytes=len(data) + 1, include_encodings=_ENCODINGS)
        self.encoding = self.keys.get("encoding") or found["encoding"]
        try:
            return re.sub("\r+\n|\r", "\n", data.decode(self.encoding or "")).replace("\ufeff", "")
        except (UnicodeError, LookupError):
            cause = f"this is not text in {self.encoding or 'any usual encoding'}"
            raise self.fault(cause, {"encoding": found["encoding"] or "latin-1"}) from None

    def fault(self, cause: str, *cures: Keys, place: str = "") -> ValueError:
        return ValueError(f"{self.name}{place and ', '}{place}: {cause}{self.advice(*cures)}")

    def advice(self, *cures: Keys) -> str:
        """Each cure as the whole setting, ready to paste. A value of None removes its key."""
        settings = (({"file": self.name} | self.keys | cure).items() for cure in cures)
        text = "` or `".join(write_value({k: v for k, v in s if v is not None}) for s in settings)
        return text and f". Correct the file, or state how to read it, as in `{text}`"

    def forbid(self, kind: str, *keys: str) -> None:
        if stated := dict.fromkeys(key for key in keys if key in self.keys):
            raise self.fault(f"{kind} takes no key {' or '.join(stated)}", stated)
