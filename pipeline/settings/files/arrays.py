"""The arrays in a file of NumPy's or of MATLAB's, as tables."""

import io
import re
import statistics
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np

from pipeline.settings.files.source import Source
from pipeline.settings.files.spans import as_spans, within
from pipeline.settings.files.table import Table

_MOST_BYTES, _MOST_VALUES = 1 << 30, 1 << 24  # once unpacked
_is_a_result = re.compile(r"(?i)(.*\.)?(e[bs]_?n[0o]|snr|[bfs]er)").match


def array_table(source: Source, usual: str = "", is_sparse: bool = False) -> Table | None:
    """The array of the `usual` name, or the only one, or vectors side by side. None for text."""
    if (arrays := _read(source)) is None:
        return None
    source.forbid("a file of arrays", "encoding", "delimiter", "decimal")
    if not (sizes := {k: np.prod(own.shape) for k, own in arrays.items() if own is not None}):
        cause = "this holds no array of numbers, and only MATLAB can read its own tables and maps"
        raise source.fault(f"{cause}. Save plain arrays, for example from table2array")
    variable = source.keys.get("variable")
    names = [name for name in sizes if not variable or f"{name}.".startswith(f"{variable}.")]
    large = [k for k in names if sizes[k] > 1 and not (usual and _is_a_result(k))] or names
    vectors = [k for k in large if sizes[k] in arrays[k].shape and not hasattr(arrays[k], "tocsr")]
    if len(vectors) > 1 and (not usual or isinstance(source.keys.get("columns"), dict)):
        found = [k for k in vectors if sizes[k] == statistics.mode(map(sizes.get, vectors))]
        array = np.column_stack([arrays[name].ravel() for name in found])
    else:
        named = [name for name in names if name.rpartition(".")[2].lower() == usual.lower()]
        found = [usual] if usual in named else named or large
        is_unsure = len(sizes) < len(arrays) and not (named or variable)  # An object may be meant.
        if len(found) != 1 or found[0] not in large or is_unsure:
            cause = f"ftn cannot tell which of these variables to read: {', '.join([*arrays][:20])}"
            if not usual and vectors:
                raise source.fault(f"{cause}. Save each column of the table as a vector of its own")
            raise source.fault(cause, {"variable": [*large, *sizes][0] or None})
        array, sides = arrays[found[0]], [size for size in arrays[found[0]].shape if size > 1]
        if sides[2:] or (sum(sides) if is_sparse else np.prod(sides)) > _MOST_VALUES:
            raise source.fault(f"the shape is {array.shape}; save a vector or a smaller matrix")
        array = array.toarray() if hasattr(array, "tocsr") and not is_sparse else array
        array = array.reshape(sides if sides[1:] else (1, -1) if is_sparse else (-1, 1))
    if not (rows := sorted({*within(source.keys.get("rows", "1-"), array.shape[0])})):
        raise source.fault(f"the array has only {array.shape[0]:,} rows", {"rows": None})
    places, held = [row + 1 for row in rows], ", ".join(found) or "the array"
    source.notes.append(f"Numbers: rows {as_spans(places)} of the {array.shape[0]:,} in {held}.")
    if others := [name for name in arrays if name not in found]:
        source.notes.append(f"Left out: {', '.join(others)}.")
    array = array.tocsr() if hasattr(array, "tocsr") else array
    return Table(source, array[rows], places, titles=[found])


def _read(source: Source) -> dict[str, Any] | None:
    file, is_mat = io.BytesIO(data := source.data), source.name.lower().endswith(".mat")
    try:
        if data.startswith(b"\x93NUMPY"):
            found = {"": np.load(file, allow_pickle=False)}
        elif data.startswith(b"PK") and b".npy" in data[:400]:
            from scipy.sparse import load_npz  # SciPy is slow to import.

            if sum(each.file_size for each in zipfile.ZipFile(file).infolist()) > _MOST_BYTES:
                raise MemoryError
            found = dict(np.load(io.BytesIO(data), allow_pickle=False))
            found = {"": load_npz(io.BytesIO(data))} if {"format", "shape"} <= set(found) else found
        elif data.startswith(b"MATLAB") or (is_mat and data[:4].count(0) >= 3):
            from scipy.io import loadmat

            with warnings.catch_warnings(action="ignore"):  # All objects have the same name.
                found = {name: each for name, each in loadmat(file).items() if name[:2] != "__"}
        elif data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise NotImplementedError("a spreadsheet")
        else:
            return None
    except Exception:  # Each library has many of its own.
        cure = "Save a spreadsheet as CSV, and arrays with np.save or with save('-v7', ...)"
        raise source.fault(f"this is damaged, too large or in an unknown format. {cure}") from None
    return {name: array for item in found.items() for name, array in _leaves(*item)}


def _leaves(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Through structs and cells. The numbers in a MATLAB object are a handle, and no data."""
    if type(value).__name__.startswith("Matlab"):
        yield "a MATLAB object", None
    elif value.dtype.names:
        for field in value.dtype.names:
            yield from _leaves(f"{name}.{field}".lstrip("."), value[field])
    elif value.dtype.kind == "O":
        for number, each in enumerate(value.flat, 1):
            if hasattr(each, "dtype"):
                yield from _leaves(f"{name}{{{number}}}" if value.size > 1 else name, each)
    elif value.dtype.kind in "biufc" and np.prod(value.shape):
        yield name, value
