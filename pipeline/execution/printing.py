"""What a user's receiver prints: kept on the worker for each chunk, and shown by the driver."""

import sys
from collections import Counter, defaultdict
from collections.abc import Mapping

from pipeline.errors import redact

_MOST_LINES, _MOST_COLUMNS = 40, 300
_KEPT_BYTES = 20_000  # of the start of a chunk's text, and of its end

_starts: defaultdict[str, bytes] = defaultdict(bytes)
_ends: defaultdict[str, bytes] = defaultdict(bytes)


def keep(who: str, text: bytes) -> None:
    _starts[who] = (_starts[who] + text)[:_KEPT_BYTES]
    _ends[who] = (_ends[who] + text)[-_KEPT_BYTES:]


def collect(failed: bool) -> dict[str, list[str]]:
    """Each one's first lines since the last call; or its last lines, if the chunk has failed."""
    part = slice(-_MOST_LINES, None) if failed else slice(_MOST_LINES + 1)
    kept = (_ends if failed else _starts).items()
    lines = {who: text.decode(errors="replace").splitlines()[part] for who, text in kept}
    _starts.clear()
    _ends.clear()
    return lines


class Transcript:
    """Shows each receiver's first lines in a run, and its last lines before a failure."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._failed: set[str] = set()

    def show(self, printed: Mapping[str, list[str]], failed: bool) -> None:
        for who, lines in printed.items():
            if failed and who not in self._failed:
                self._failed.add(who)
                self._counts[who] = 0
            for line in lines:
                self._counts[who] += 1
                if self._counts[who] <= _MOST_LINES:
                    cut = line if len(line) <= _MOST_COLUMNS else f"{line[:_MOST_COLUMNS]}…"
                    _say(f"{who} printed: {cut}")
                elif self._counts[who] == _MOST_LINES + 1:
                    _say(f"{who} printed more; only its first {_MOST_LINES} lines are shown.")


def _say(text: str) -> None:
    print(redact(text), file=sys.stderr, flush=True)
