"""The content-addressed chunk store, in a folder or at an fsspec URL."""

import functools
import math
import os
import re
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from typing import Any, NamedTuple

from pipeline.environment import store_location
from pipeline.errors import UserError, first_line, warn
from pipeline.store import entries
from pipeline.store.entries import DamagedEntry, Entry

_S3 = {"s3", "s3a"}
_CURE_FOR_READING = (
    "Check the environment variable FTN_STORE and your permission to read that location"
)
_ATOMIC_PUT = {*_S3, "gs", "gcs", "az", "abfs", "memory"}
_S3_PATIENCE = {"connect_timeout": 5, "retries": {"max_attempts": 2}}
_PACK = r"\d+-\d+-[0-9a-f]{8}"
_PATH = re.compile(
    rf"/(?:v1/../([0-9a-f]{{64}})|v2/([0-9a-f]{{64}}/{_PACK}))(\.[0-9a-f]{{32}}\.partial)?$"
)


class StoredFile(NamedTuple):
    path: str
    key: str
    size: int
    age_days: float
    partial: bool  # still being written, or left by a writer that was killed


class Store:
    """Any number of studies may use one store at once: entries appear whole or not at all.

    A plain key's entry lies under v1/. A key `series/pack` lies under v2/, in its series' folder.
    """

    def __init__(self, location: str | None = None) -> None:
        self.location = location or store_location()
        protocol = self.location.partition("://")[0] if "://" in self.location else None
        self.is_remote = protocol is not None
        self._protocol, self._atomic_put = protocol, protocol in _ATOMIC_PUT

    @functools.cached_property
    def _opened(self) -> tuple[Any, str]:
        import fsspec

        protocol = self._protocol
        # Without credentials at hand, botocore would ask the cloud's metadata address for them.
        os.environ.setdefault("AWS_EC2_METADATA_DISABLED", "true")
        options = {"config_kwargs": _S3_PATIENCE} if protocol in _S3 else {}
        with self._explained(
            "open",
            "Check the environment variable FTN_STORE (a store on S3 also needs `pip install "
            "s3fs`)",
        ):
            if protocol:
                return fsspec.core.url_to_fs(self.location, use_listings_cache=False, **options)
            return fsspec.filesystem("file"), self.location

    @property
    def _fs(self) -> Any:
        return self._opened[0]

    @property
    def _root(self) -> str:
        return self._opened[1].rstrip("/")

    def get(self, key: str) -> Entry | None:
        """The entry, or None if it is missing or damaged."""
        try:
            return self.read(key)
        except DamagedEntry as damage:
            warn(
                f"the entry {key[:12]} in the store (the cache of simulation results) is damaged: "
                f"{damage}. ftn will compute the entry again"
            )
            self.discard(key)
            return None

    def read(self, key: str) -> Entry | None:
        with self._explained("read", _CURE_FOR_READING):
            try:
                data = self._fs.cat_file(self._path(key))
            except FileNotFoundError:
                return None
        return entries.decode(key, data)

    def put(self, key: str, entry: Entry) -> None:
        path, data = self._path(key), entries.encode(key, entry)
        cure = (
            "Free some disk space or get permission to write there, or set the environment "
            "variable FTN_STORE to another location"
        )
        with self._explained("write to", cure):
            if self._atomic_put:
                self._fs.pipe_file(path, data)
                return
            partial = f"{path}.{uuid.uuid4().hex}.partial"
            try:
                self._fs.makedirs(path.rpartition("/")[0], exist_ok=True)
                self._fs.pipe_file(partial, data)
                self._fs.mv(partial, path)
            except BaseException:
                with suppress(OSError):
                    self._fs.rm_file(partial)
                raise

    def check_writable(self) -> None:
        key = uuid.uuid4().hex * 2
        self.put(key, {})
        self.discard(key)

    def discard(self, key: str) -> None:
        with suppress(UserError):  # leave to write need not include leave to delete
            self.remove(self._path(key))

    def offer(self, key: str, entry: Entry) -> None:
        """Keep what is good to have. A store that may only be read can still replay a study."""
        with suppress(UserError):
            self.put(key, entry)

    def files(self) -> Iterator[StoredFile]:
        """The store's own files, and no others that may lie there. fsspec's `walk` hides errors."""
        with self._explained("list", _CURE_FOR_READING):
            layouts = [path for path in self._folders(self._root) if path.endswith(("/v1", "/v2"))]
            if not layouts:
                raise FileNotFoundError
            for folder in (folder for layout in layouts for folder in self._folders(layout)):
                for details in self._fs.ls(folder, detail=True):
                    if match := _PATH.search(details["name"]):
                        key, age = match[1] or match[2], (time.time() - _written(details)) / 86400
                        yield StoredFile(details["name"], key, details["size"], age, bool(match[3]))

    def _folders(self, path: str) -> list[str]:
        listed = self._fs.ls(path, detail=True)
        return [each["name"].rstrip("/") for each in listed if each["type"] == "directory"]

    def packs(self, series: str) -> list[str]:
        with self._explained("read", _CURE_FOR_READING):
            try:
                if self._protocol in _S3:  # where `ls` of a missing folder lists all of its parent
                    paths = self._fs.find(f"{self._root}/v2", prefix=f"{series}/")
                else:
                    paths = self._fs.ls(f"{self._root}/v2/{series}", detail=False)
            except FileNotFoundError:
                return []
        return [name for path in paths if re.fullmatch(_PACK, name := path.rpartition("/")[2])]

    def remove(self, path: str) -> None:
        with (
            self._explained("delete from", "Check your permission to delete files there"),
            suppress(FileNotFoundError),
        ):
            self._fs.rm_file(path)

    def exists(self) -> bool:
        with self._explained("read", _CURE_FOR_READING):
            return bool(self._fs.exists(self._root))

    def delete(self) -> None:
        """The whole store, as far as that is allowed."""
        with suppress(OSError):
            self._fs.rm(self._root, recursive=True)

    def _path(self, key: str) -> str:
        return f"{self._root}/v2/{key}" if "/" in key else f"{self._root}/v1/{key[:2]}/{key}"

    @contextmanager
    def _explained(self, verb: str, cure: str) -> Iterator[None]:
        try:
            yield
        except UserError:
            raise
        except Exception as error:  # each fsspec backend has exceptions of its own
            failure = f"cannot {verb} the store {self.location} (the cache of simulation results)"
            if verb == "list" and isinstance(error, FileNotFoundError):
                raise UserError(
                    f"{failure}: that location does not exist, or holds no results yet. Run a "
                    "study first, or check the environment variable FTN_STORE."
                ) from None
            cause = getattr(error, "strerror", None) or first_line(error)
            raise UserError(
                f"{failure}: {cause}. {cure}, then run the same command again. The work finished "
                "so far is kept."
            ) from None


def _written(details: dict[str, Any]) -> float:
    """Each backend has its own name for the time, and its own type. NaN if it gives none."""
    names = ("mtime", "LastModified", "last_modified", "updated", "created")
    moment = next((details[name] for name in names if details.get(name)), math.nan)
    if isinstance(moment, str):
        moment = datetime.fromisoformat(moment)
    return float(moment.timestamp() if isinstance(moment, datetime) else moment)
