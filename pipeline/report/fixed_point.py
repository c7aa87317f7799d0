"""A lookup table with quantised LLRs, as a C header or as memory files for Verilog's $readmemh."""

import math
import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ftncore.arrays import Array
from ftncore.quantiser import levels_of, step_of
from ftncore.tables.cells import SNAP, Cells
from pipeline.report.page import render
from pipeline.tracking.version import exact_version

_INPUT_BITS, _FRACTION_BITS = 24, 16  # of x in a memory file's test vectors
_ADDRESS_BITS = 16
_ASCII = str.maketrans({"τ": "tau", "×": "x", "−": "-", "–": "-", "°": " deg"})


@dataclass(frozen=True)
class FixedPointTable:
    MARK = "LLR lookup table exported by ftn"

    cells: Cells
    llrs: Array  # (bins + 4, bits of a symbol), the first bit first
    bits: int
    clip: float
    origin: Sequence[str]  # sentences

    @property
    def levels(self) -> Array:
        """Through single precision, as in the receiver."""
        return levels_of(self.llrs.astype(np.float32), self.bits, self.clip)

    @property
    def inputs(self) -> Array:
        """Two in each bin, and some around the point masses and beyond the range.

        They are exact in fixed and in floating point, and so far from a bin's edge that the two
        index rules agree.
        """
        top, bins = self.cells.top, self.cells.bins
        within = (np.arange(2 * bins) + 0.5) * top / bins - top
        near = np.add.outer(self.cells.centres[bins:], np.array([-1.5, -0.5, 0, 0.5, 1.5]) * SNAP)
        x = np.rint(np.r_[within, near.ravel(), -top - 1, top + 1] * 2**_FRACTION_BITS)
        places = (x / 2**_FRACTION_BITS + top) * bins / (2 * top)
        is_at_an_edge = (abs(places - np.rint(places)) < 0.01) & ~np.isin(
            abs(x), np.array([1, top, top + 1]) << _FRACTION_BITS
        )
        return np.asarray(np.unique(x[~is_at_an_edge]), np.int64)

    def _rendered(self, template: str, **values: object) -> str:
        origin = (re.sub(r"[^ -~]|[\\?*]", "_", each.translate(_ASCII)) for each in self.origin)
        return render(
            template,
            is_html=False,
            table=self,
            heading=f"{self.MARK} {exact_version()}",
            origin=[line for each in origin for line in textwrap.wrap(each, 96)],
            step=step_of(self.bits, self.clip),
            width=self.levels.shape[1],
            **values,
        )

    def as_header(self) -> str:
        x = self.inputs / 2**_FRACTION_BITS
        levels, rows = self.levels.tolist(), self.cells.index(x).tolist()
        vectors = [(repr(at), row, levels[row]) for at, row in zip(x.tolist(), rows, strict=True)]
        return self._rendered("llr_table.h", levels=levels, vectors=vectors, snap=SNAP)

    def as_memory(self) -> str:
        words = [_hex((level, self.bits) for level in row) for row in self.levels.tolist()]
        snap = math.ceil(SNAP * 2**_FRACTION_BITS)
        return self._rendered("llr_table.mem", words=words, fraction=_FRACTION_BITS, snap=snap)

    def vectors_as_memory(self) -> str:
        inputs, levels = self.inputs, self.levels.tolist()
        rows = self.cells.index(inputs / 2**_FRACTION_BITS).tolist()
        words = [
            _hex([(x, _INPUT_BITS), (row, _ADDRESS_BITS), *((n, self.bits) for n in levels[row])])
            for x, row in zip(inputs.tolist(), rows, strict=True)
        ]
        sizes = {"input": _INPUT_BITS, "address": _ADDRESS_BITS, "fraction": _FRACTION_BITS}
        return self._rendered("llr_table_vectors.mem", words=words, **sizes)


def _hex(fields: Iterable[tuple[int, int]]) -> str:
    """Values with their bits, in two's complement, the first in the most significant bits."""
    word = size = 0
    for value, bits in fields:
        word, size = word << bits | value % (1 << bits), size + bits
    return f"{word:0{-(-size // 4)}x}"
