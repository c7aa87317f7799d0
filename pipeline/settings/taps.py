"""`channel.taps`, as a list or from a file."""

from typing import Annotated, Any

from pydantic import PlainValidator, ValidationInfo

from pipeline.settings.file_keys import InputFile
from pipeline.settings.files.cells import number
from pipeline.settings.files.source import Source
from pipeline.settings.files.values import read_values
from pipeline.settings.values import as_list, real_number

SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".npy", ".npz", ".mat", ".coe", ".h")


class TapsFile(InputFile):
    file: str

    def read(self, source: Source) -> list[complex]:
        return read_values(source, "taps")[:, 0].tolist()


class FileTaps(list[Any]):
    """Taps that know their file. A copy, such as a worker is sent, is a plain list."""

    origin: TapsFile

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return list, (list(self),)


def complex_number(value: Any) -> float | complex:
    found = number(value) if isinstance(value, str) and "," not in value else value
    if not isinstance(found, complex):
        return real_number(value)
    return found + 0 if found.imag else found.real + 0.0  # with no negative zero


def _taps(value: Any, info: ValidationInfo) -> list[Any] | None:
    if isinstance(value, dict) or str(value).lower().endswith(SUFFIXES):
        origin = TapsFile.model_validate(value, context=info.context)
        taps = FileTaps(map(complex_number, origin._contents))
        taps.origin = origin
        return taps
    if isinstance(value, str) and value.strip()[:1].isalpha():
        raise ValueError(f"give a list, as in [0.8, 0.6], or a file, as in {{file: {value}}}")
    return None if value is None else list(map(complex_number, as_list(value)))


Taps = Annotated[list[Any] | None, PlainValidator(_taps)]
