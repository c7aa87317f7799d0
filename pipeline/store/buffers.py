"""Each series' chunks in the store, read ahead and written behind, so that latency costs little.

A series has a folder. Each file there is a *pack*: an entry that holds some chunks, named after
the first and the last. One listing tells what there is, so a missing chunk costs no call. Chunks
that finish while a write is under way go into the next pack together.
"""

import threading
import uuid
from collections import defaultdict
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple, Self

from pipeline.store.chunks import Store
from pipeline.store.entries import Entry

_THREADS, _READ_AHEAD = 16, 8
_REMOTE_PAUSE_SECONDS = 1.0  # each call to a server costs the driver milliseconds of CPU
_MOST_WAITING_BYTES = 64 << 20


class _Pack(NamedTuple):
    first: int
    last: int
    key: str


def packed(series: str, chunks: dict[int, Entry], identity: str) -> tuple[str, Entry]:
    """The key and the entry of a pack."""
    arrays = {f"{n}/{name}": array for n, entry in chunks.items() for name, array in entry.items()}
    return f"{series}/{min(chunks)}-{max(chunks)}-{identity}", arrays


class SeriesBuffer:
    def __init__(self, buffers: "StoreBuffers", key: str, unwritten: dict[int, Entry]) -> None:
        self._buffers, self._key = buffers, key
        self._listing = buffers.threads.submit(self._list)
        self._reading: dict[str, Future[Entry | None]] = {}
        self._unpacked: dict[int, Entry] = defaultdict(dict)
        self._unpacked |= {number: dict(entry) for number, entry in unwritten.items()}

    def _list(self) -> list[_Pack]:
        """The earliest last."""
        names = ((name, *name.split("-")) for name in self._buffers.store.packs(self._key))
        packs = (
            _Pack(int(first), int(last), f"{self._key}/{name}") for name, first, last, _ in names
        )
        return sorted(packs, reverse=True)

    def take(self, number: int) -> Entry | None:
        """Each is given once."""
        packs, store = self._listing.result(), self._buffers.store
        while packs and packs[-1].first <= number:
            for pack in packs[-1 : -1 - _READ_AHEAD * store.is_remote - 1 : -1]:
                if pack.key not in self._reading:
                    self._reading[pack.key] = self._buffers.threads.submit(store.get, pack.key)
            for name, array in (self._reading.pop(packs.pop().key).result() or {}).items():
                chunk, _, field = name.partition("/")
                self._unpacked[int(chunk)][field] = array
        return self._unpacked.pop(number, None)


class StoreBuffers:
    """On leaving, all that was put is in the store."""

    def __init__(self, store: Store) -> None:
        self.store, self.threads = store, ThreadPoolExecutor(_THREADS)
        self._waiting: dict[str, dict[int, Entry]] = defaultdict(dict)
        self._writing: dict[str, dict[int, Entry]] = {}
        self._bytes, self._closing = 0, False
        self._changed = threading.Condition()

    def __enter__(self) -> Self:
        self._writer = self.threads.submit(self._write)
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        with self._changed:
            self._closing = True
            self._changed.notify_all()
        failure = self._writer.exception()
        self.threads.shutdown(cancel_futures=True)
        if failure and not error:
            raise failure

    def open(self, key: str) -> SeriesBuffer:
        """With all that has been put so far."""
        with self._changed:
            unwritten = self._writing.get(key, {}) | self._waiting.get(key, {})
        return SeriesBuffer(self, key, unwritten)

    def put(self, key: str, number: int, entry: Entry) -> None:
        with self._changed:
            while self._bytes > _MOST_WAITING_BYTES and not self._writer.done():
                self._changed.wait(0.1)
            if self._writer.done():
                self._writer.result()  # raises what stopped it
            if not self._waiting or self._bytes > _MOST_WAITING_BYTES / 2:
                self._changed.notify_all()
            self._waiting[key][number] = entry
            self._bytes += sum(array.nbytes for array in entry.values())

    def _write(self) -> None:
        pause = _REMOTE_PAUSE_SECONDS if self.store.is_remote else 0.05
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._closing)
                self._changed.wait_for(
                    lambda: self._closing or self._bytes > _MOST_WAITING_BYTES / 2, pause
                )
                if not self._waiting:
                    return
                self._writing, self._waiting, self._bytes = self._waiting, defaultdict(dict), 0
                self._changed.notify_all()
            list(self.threads.map(self._write_pack, self._writing, self._writing.values()))
            self._writing = {}

    def _write_pack(self, key: str, chunks: dict[int, Entry]) -> None:
        self.store.put(*packed(key, chunks, uuid.uuid4().hex[:8]))
