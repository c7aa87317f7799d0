"""Settings as text, by their dotted names."""

from collections.abc import Iterator
from typing import Any

from pipeline.settings.figures import Choices
from pipeline.settings.file_keys import FILE_KEYS, InputFile
from pipeline.settings.taps import FileTaps
from pipeline.settings.values import Section, Subsection

_PARTS_WHEN_STATED = "channel.taps", "transmitter.precoder", "code.matrix"


def flatten(settings: Section) -> dict[str, str]:
    """The keys that say how to read a file appear only where the user has stated them."""
    flat: dict[str, str] = {}
    for name, value in _values(settings):
        flat[name] = show(value)
        value = value.origin if isinstance(value, FileTaps) else value
        if isinstance(value, Subsection) and (name not in _PARTS_WHEN_STATED or _stated(value)):
            unstated = set(FILE_KEYS) - set(_stated(value)) if isinstance(value, InputFile) else ()
            flat |= {f"{name}.{k}": show(part) for k, part in _fields(value) if k not in unstated}
    return flat


def input_files(settings: Section) -> Iterator[tuple[str, InputFile]]:
    """Each file that was read, with the name of its setting."""
    for name, value in _values(settings):
        value = value.origin if isinstance(value, FileTaps) else value
        for index, each in enumerate(value if isinstance(value, list) else [value]):
            if isinstance(each, InputFile) and each.reading:
                yield f"{name}[{index}]" if isinstance(value, list) else name, each


def readings(settings: Section) -> dict[str, list[str]]:
    """What was understood of each file, in sentences, by its setting and its name."""
    return {f"{name}: {each.file}": each.reading for name, each in input_files(settings)}


def _values(settings: Section) -> Iterator[tuple[str, Any]]:
    for name, section in _fields(settings):
        pairs = _fields(section) if isinstance(section, Section) else [("", section)]
        yield from ((f"{name}.{key}".rstrip("."), value) for key, value in pairs)


def _fields(section: Section) -> list[tuple[str, Any]]:
    """Iterating over a model would give its cached properties too."""
    return [(name, getattr(section, name)) for name in type(section).model_fields]


def _stated(value: Any) -> dict[str, Any]:
    return value.stated if isinstance(value, InputFile) else {}


def show(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(show, value))}]"
    if isinstance(value, Choices):
        value = value.model_dump(exclude_defaults=True, mode="json")
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {show(each)}" for key, each in value.items()) + "}"
    if value is None or isinstance(value, bool):
        return str(value).lower()
    if stated := _stated(value):  # Two readings of one file are different settings.
        return f"{value} ({show(stated)[1:-1]})"
    return f"{value:.12g}" if isinstance(value, float | complex) else str(value)
