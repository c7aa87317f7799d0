"""Sets of rows, lines or columns, written as in `2-8, 11, 14-`."""

import itertools
import re
from collections.abc import Iterable


def spans(text: str) -> list[range]:
    """The numbers that `2-8, 11, 14-` names; none if the text is anything else."""
    found = [re.fullmatch(r" *([1-9]\d*) *([-–] *(\d*))? *", each) for each in text.split(",")]
    ranges = [range(int(m[1]), int(m[3] or 10**9 if m[2] else m[1]) + 1) for m in found if m]
    return ranges if all(found) and all(ranges) else []


def within(text: str, count: int) -> list[int]:
    """The same numbers, counted from 0; none if any is beyond `count`."""
    ranges = [range(r.start - 1, count if r.stop > 10**9 else r[-1]) for r in spans(text)]
    return [i for r in ranges for i in r] if all(r and r.stop <= count for r in ranges) else []


def as_spans(numbers: Iterable[int]) -> str:
    runs = itertools.groupby(enumerate(sorted(set(numbers))), lambda pair: pair[1] - pair[0])
    lists = ([each for _, each in run] for _, run in runs)
    return ", ".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in lists)
