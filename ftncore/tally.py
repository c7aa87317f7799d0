"""A running count of the detectors' arithmetic operations."""

from typing import Any, Self


class Tally:
    """`with Tally() as tally: ...`, then `tally.operations`: NaN if some were not counted."""

    operations = 0.0
    _open: "Tally | None" = None

    def __enter__(self) -> Self:
        self._outer, Tally._open = Tally._open, self
        return self

    def __exit__(self, *_: object) -> None:
        Tally._open = self._outer


def spend(frames: Any, per_symbol: float) -> None:
    """Count so many operations for each symbol of some frames, which have `rows` and `symbols`."""
    if Tally._open:
        Tally._open.operations += float(frames.rows * frames.symbols * per_symbol)
