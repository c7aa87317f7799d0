"""results/chunks: a copy of the chunks behind a study's results, for DVC to push and pull.

It is a store of its own, in the usual format. The report fills it from the study's store, and a
study that finds it filled by someone else copies it into its own store before it computes anything.
Measured times are left out, so that equal studies give equal bytes.
"""

import shutil
from collections.abc import Iterable, Mapping

import numpy as np

from pipeline.errors import warn
from pipeline.keys.hashing import key_of
from pipeline.store.buffers import StoreBuffers, packed
from pipeline.store.chunks import Store
from pipeline.store.entries import Entry
from pipeline.store.files import RESULTS

FOLDER = RESULTS / "chunks"
_PACK_BYTES = 32 << 20
_TIMES = "frame_seconds"
_ID = "0" * 8  # of every pack here, so that the same chunks have the same name


def note_use(store: Store, stage_key: str, chunks: Mapping[str, int]) -> None:
    """How many chunks of each series a stage has used. It outlasts a stage that DVC restores."""
    series = sorted(chunks)
    entry = {"series": np.array(series, "S64"), "chunks": np.array([chunks[s] for s in series])}
    store.offer(_use_key(stage_key), entry)


def _use_key(stage_key: str) -> str:
    return key_of("chunks used", stage_key)


def _keys(copy: Store) -> list[str]:
    is_filled = any(FOLDER.glob("v[12]/*/*"))
    return sorted(file.key for file in copy.files() if not file.partial) if is_filled else []


def _reach(store: Store, series: str) -> int:
    """How many chunks the packs of a series hold from chunk 0 on, going by their names."""
    reach = 0
    for first, last in sorted(tuple(map(int, n.split("-")[:2])) for n in store.packs(series)):
        reach = max(reach, last + 1) if first <= reach else reach
    return reach


def study_store() -> Store:
    """The study's store, with all that `dvc pull` has brought."""
    store, copy = Store(), Store(str(FOLDER.absolute()))
    keys = _keys(copy)
    if not keys or store.get(mark := key_of("copied", keys)) is not None:
        return store
    series = {key.partition("/")[0] for key in keys if "/" in key}
    lacking = {each for each in series if _reach(store, each) < _reach(copy, each)}
    for key in keys:
        is_new = key.partition("/")[0] in lacking if "/" in key else store.get(key) is None
        if is_new and (entry := copy.get(key)):
            store.offer(key, entry)
    store.offer(mark, {})
    if lacking:
        print(
            f"Copied the simulation results in {FOLDER} into the store (ftn's cache), so they "
            "need not be computed again.",
            flush=True,
        )
    return store


def track(store: Store, stage_keys: Iterable[str]) -> None:
    """Make the copy hold what these stages have used, and nothing else."""
    copy, used = Store(str(FOLDER.absolute())), dict[str, int]()
    uses = set(map(_use_key, stage_keys))
    FOLDER.mkdir(parents=True, exist_ok=True)
    for key in uses:
        if (entry := copy.get(key)) is None and (entry := store.get(key)) is not None:
            copy.put(key, entry)
        if entry:
            for series, count in zip(entry["series"].astype(str), entry["chunks"], strict=True):
                used[series] = max(int(count), used.get(series, 0))
    for path in FOLDER.glob("v1/*/*"):
        if path.name not in uses:
            path.unlink()
    for path in FOLDER.glob("v2/*"):
        if _reach(copy, path.name) != used.get(path.name):
            shutil.rmtree(path)
    with StoreBuffers(store) as buffers:
        for series in (each for each in used if not copy.packs(each)):
            _copy_series(buffers, copy, series, used[series])
    if not any(FOLDER.glob("v1/*/*")) or any(_reach(copy, s) < used[s] for s in used):
        warn(
            "some of the chunks (batches of frames) that these results were computed from are no "
            f"longer in the store, so they are missing from {FOLDER} and `dvc push` cannot share "
            "them. The results are still valid. To simulate the missing chunks again, run `dvc "
            "repro --force`."
        )
    if store.get(mark := key_of("copied", _keys(copy))) is None:
        store.offer(mark, {})


def _copy_series(buffers: StoreBuffers, copy: Store, series: str, count: int) -> None:
    """Up to the first chunk that the store has lost."""
    buffer, chunks, size = buffers.open(series), dict[int, Entry](), 0
    for number in range(count):
        if (entry := buffer.take(number)) is None:
            break
        if _TIMES in entry:
            entry[_TIMES] = entry[_TIMES][:0]
        chunks[number], size = entry, size + sum(array.nbytes for array in entry.values())
        if size > _PACK_BYTES:
            copy.put(*packed(series, chunks, _ID))
            chunks, size = {}, 0
    if chunks:
        copy.put(*packed(series, chunks, _ID))
