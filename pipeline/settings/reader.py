"""Reading YAML just as DVC does (version 1.2, UTF-8), but with limits and plain messages."""

import codecs
import copy
import functools
import io
import itertools
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, events, nodes
from ruamel.yaml.error import YAMLError
from ruamel.yaml.reader import ReaderError

from pipeline.errors import UserError, first_line

MAX_BYTES = 100_000
MAX_DEPTH = 12
MAX_ALIASES = 50
MAX_VALUES = 10_000  # with aliases expanded

Lines = dict[tuple[str | int, ...], int]


class _Fault(Exception):
    def __init__(self, line: int | None, message: str) -> None:
        super().__init__(f", line {line}: {message}" if line else f": {message}")
        self.cause = message


def read_yaml(path: Path) -> tuple[dict[str, Any], Lines]:
    """The file's values, and the line of each."""
    if not path.is_file():
        raise UserError(
            f"there is no settings file {path}. Change to a study's folder, or create a study "
            "with `ftn init DIR`"
        )
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    try:
        return copy.deepcopy(_parse(_decode(data)))
    except _Fault as fault:
        raise UserError(f"{path}{fault}") from None


def read_values(key: str, text: str) -> list[Any]:
    """A setting's values from a command line, with commas between; or ValueError."""
    listed = f"[{text}]"
    try:
        _check_size(listed)
        for node in YAML(typ="safe", pure=True).compose(listed).value:
            list(itertools.islice(_walk(node, tuple(key.split(".")), listed), MAX_VALUES))
        return list(YAML(typ="safe", pure=True).load(listed))
    except _Fault as fault:
        raise ValueError(fault.cause) from None
    except (YAMLError, ValueError, TypeError, KeyError, AssertionError):
        raise ValueError(
            "the text is not a valid list. Separate the values with commas, and check that all "
            "brackets are closed"
        ) from None


def write_value(value: Any) -> str:
    """On one line, as params.yaml could hold it. Digits alone lose their quotes."""
    yaml, text = YAML(), io.StringIO()
    yaml.default_flow_style, yaml.width = True, MAX_BYTES
    yaml.dump(value, text)
    return re.sub(r"'([1-9]\d*)'", r"\1", text.getvalue().strip())


def _decode(data: bytes) -> str:
    if len(data) > MAX_BYTES:
        raise _Fault(
            None,
            f"the file is over {MAX_BYTES:,} bytes, the limit for a settings file. Check that "
            "this is the right file",
        )
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or b"\0" in data[:200]:
        raise _Fault(None, "the file is UTF-16 or UTF-32, which DVC cannot read; save it as UTF-8")
    try:
        return re.sub("\r\n?", "\n", data.decode("utf-8-sig"))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise _Fault(
            line,
            "this line is not valid UTF-8, so DVC cannot read it; save the file as UTF-8",
        ) from None


@functools.lru_cache(maxsize=8)  # a sweep reads the same text for each combination
def _parse(text: str) -> tuple[dict[str, Any], Lines]:
    try:
        with warnings.catch_warnings(action="ignore"):
            _check_size(text)
            root = YAML(typ="safe", pure=True).compose(text)
            if not isinstance(root, nodes.MappingNode):
                raise _Fault(
                    None,
                    "the file holds no settings. Write one `key: value` on each line, as in "
                    "`modulation: QPSK`",
                )
            lines = dict(itertools.islice(_walk(root, (), text), MAX_VALUES + 1))
            if len(lines) > MAX_VALUES:
                raise _Fault(
                    None,
                    f"the file holds over {MAX_VALUES:,} values once its YAML aliases (*name) are "
                    "expanded. Use fewer values or aliases",
                )
            return YAML(typ="safe", pure=True).load(text), lines
    except (YAMLError, ValueError, TypeError, KeyError, AssertionError) as error:
        raise _syntax_fault(error, text) from None


def _check_size(text: str) -> None:
    depth = aliases = 0
    for event in YAML(typ="safe", pure=True).parse(text):
        depth += isinstance(event, events.CollectionStartEvent)
        depth -= isinstance(event, events.CollectionEndEvent)
        aliases += isinstance(event, events.AliasEvent)
        if depth > MAX_DEPTH:
            raise _Fault(
                event.start_mark.line + 1,
                f"lists or sections are nested over {MAX_DEPTH} levels deep. Check the brackets "
                "and the indentation",
            )
        if aliases > MAX_ALIASES:
            raise _Fault(
                event.start_mark.line + 1,
                f"there are over {MAX_ALIASES} YAML aliases (*name). Write the values out instead",
            )


def _walk(node: Any, path: tuple[str | int, ...], text: str) -> Iterator[tuple[Any, int]]:
    if len(path) > MAX_DEPTH:
        raise _Fault(
            node.start_mark.line + 1,
            f"YAML aliases (*name) are nested over {MAX_DEPTH} levels deep, or refer to "
            "themselves. Write the values out instead",
        )
    if isinstance(node, nodes.SequenceNode):
        _refuse_decimal_commas(node.value, text, always=False)
        for index, item in enumerate(node.value):
            yield (*path, index), item.start_mark.line + 1
            yield from _walk(item, (*path, index), text)
    elif path[:2] == ("code", "generators") and (cure := _misread_generator(node)):
        raise _Fault(node.start_mark.line + 1, cure)
    elif isinstance(node, nodes.MappingNode):
        _refuse_decimal_commas([part for pair in node.value for part in pair], text, always=True)
        seen: dict[str, int] = {}
        for key, value in node.value:
            line = key.start_mark.line + 1
            if not isinstance(key, nodes.ScalarNode):
                raise _Fault(
                    line,
                    "a key must be a plain name, not a list or a section. Check the brackets and "
                    "colons",
                )
            if key.value in seen:
                first = seen[key.value]
                raise _Fault(
                    line,
                    f"the key {key.value!r} appears twice, here and on line {first}. Remove one "
                    "of the two",
                )
            seen[key.value] = line
            yield (*path, key.value), line
            yield from _walk(value, (*path, key.value), text)


def _misread_generator(node: Any) -> str | None:
    """YAML makes 13 of 0o15, 0xd and 0b1101, and those digits are another generator."""
    if not node.tag.endswith(":int") or not re.match(r"\+?0[obx]", node.value):
        return None
    digits = f"{int(node.value, 0):o}"
    return (
        f"write {digits} instead of {node.value}: ftn already reads the digits of code.generators "
        "as octal"
    )


def _refuse_decimal_commas(items: list[Any], text: str, always: bool) -> None:
    """`[4,6,8]` is three numbers, but in `[7, 7,5, 8]` YAML would silently split 7,5 in two."""
    pairs = list(itertools.pairwise(items))
    tight = [(a, b) for a, b in pairs if text[a.end_mark.index : b.start_mark.index] == ","]
    for a, b in tight if always or len(tight) < len(pairs) else []:
        written = text[a.start_mark.index : b.end_mark.index]
        if re.fullmatch(r"-?\d+,\d+", written):
            cure = (
                f"Write {written.replace(',', '.')} for one number, or put a space after every "
                "comma for separate numbers"
            )
            raise _Fault(
                a.start_mark.line + 1,
                f"{written} looks like a number with a decimal comma. {cure}",
            )


def _syntax_fault(error: Exception, text: str) -> _Fault:
    if isinstance(error, ReaderError):
        return _Fault(
            text.count("\n", 0, error.position) + 1,
            "this line contains a control character, which YAML does not allow. Delete the "
            "character",
        )
    if odd := re.search(r"^ *(?:\w+:)?[^\S \t\n]", text, re.MULTILINE):
        line = text.count("\n", 0, odd.start()) + 1
        return _Fault(
            line,
            "this line contains a non-breaking or wide space, which YAML does not treat as a "
            "space. Replace it with an ordinary space",
        )
    mark = getattr(error, "problem_mark", None)
    if mark is None:
        return _Fault(
            None,
            f"a value cannot be read ({first_line(error)}). Correct the value, or put it in quotes",
        )
    if "\t" in "".join(text.split("\n")[mark.line : mark.line + 1]):
        return _Fault(mark.line + 1, "YAML does not allow a tab here; use spaces")
    problem = getattr(error, "problem", None) or first_line(error)
    return _Fault(
        mark.line + 1,
        f"this is not valid YAML ({problem}). Check the indentation, colons and brackets",
    )
