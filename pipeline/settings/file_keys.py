"""The keys that every setting with a file has, which say outright how to read that file."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, PrivateAttr, ValidationInfo, model_validator

from pipeline.settings.files.cells import DELIMITERS, SIGNS
from pipeline.settings.files.source import Keys, Source
from pipeline.settings.files.spans import spans
from pipeline.settings.values import Subsection, Text, as_list, one_of

FILE_KEYS = "variable", "encoding", "delimiter", "decimal", "rows", "columns", "units"


def _encoding(value: Any) -> str:
    try:
        "".encode(str(value))
    except (LookupError, ValueError):
        raise ValueError(f"{value!r} is unknown; name one such as utf-8 or cp1252") from None
    return str(value)


def _sign(*names: str) -> BeforeValidator:
    return BeforeValidator(lambda value: one_of(names)(SIGNS.get(str(value), value)))


def _rows(value: Any) -> str:
    if not spans(text := ", ".join(map(str, as_list(value)))):
        raise ValueError("give line numbers that count from 1, as in 2-8, or 5-, or [2-8, 11]")
    return text


class InputFile(Subsection):
    """A setting that names a file. A subclass gives the reader, from `files/`, as its `read`."""

    file: str | None = None
    variable: Text | None = None
    encoding: Annotated[str, BeforeValidator(_encoding)] | None = None
    delimiter: Annotated[str, _sign(*DELIMITERS)] | None = None
    decimal: Annotated[str, _sign("point", "comma")] | None = None
    rows: Annotated[str, BeforeValidator(_rows)] | None = None
    columns: Any = None  # This key and the next are checked against the file.
    units: Any = None
    most_mib: ClassVar[int] = 20
    _source: Source = PrivateAttr(Source("", b""))
    _contents: Any = PrivateAttr(())

    @model_validator(mode="before")
    @classmethod
    def _from_its_name(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _load(self, info: ValidationInfo) -> Self:
        if self.stated and not self.file:
            raise ValueError(f"no file is named, so remove {' and '.join(self.stated)}")
        return self.load(info) if self.file else self

    def load(self, info: ValidationInfo) -> Self:
        self._source = source = Source.named(str(self.file), info, self.most_mib)
        source.keys = self.model_dump(exclude_unset=True, exclude_none=True)
        self._contents, source.data = self.read(source), b""  # A sweep holds many settings.
        return self

    def read(self, source: Source) -> Any:
        raise NotImplementedError

    @property
    def stated(self) -> Keys:
        return self.model_dump(include=set(FILE_KEYS), exclude_none=True)

    @property
    def reading(self) -> list[str]:
        """What was understood of the file, in sentences; nothing if the file was not read."""
        return self._source.notes

    @property
    def cautions(self) -> list[str]:
        return [f"{self.file}: {each}" for each in dict.fromkeys(self._source.cautions)]

    def __str__(self) -> str:
        return str(self.file)
