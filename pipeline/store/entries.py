"""The bytes of one store entry.

    "FTNCHUNK" | format, 2 bytes | SHA-256 of the rest | header length, 4 bytes | header | arrays

Integers are little-endian. The header is JSON: the entry's key, and each array's name, type and
shape. The arrays follow raw, in that order. Nothing is pickled.
"""

import hashlib
import json
import math

import numpy as np

from ftncore.arrays import Array

FORMAT = 1
_MAGIC = b"FTNCHUNK" + FORMAT.to_bytes(2, "little")
_BODY = len(_MAGIC) + 32

Entry = dict[str, Array]


class DamagedEntry(Exception):
    pass


def encode(key: str, entry: Entry) -> bytes:
    arrays = [[name, array.dtype.str, array.shape] for name, array in entry.items()]
    header = json.dumps({"key": key, "arrays": arrays}).encode()
    parts = [len(header).to_bytes(4, "little"), header, *(a.tobytes() for a in entry.values())]
    body = b"".join(parts)
    return _MAGIC + hashlib.sha256(body).digest() + body


def decode(key: str, data: bytes) -> Entry:
    body = data[_BODY:]
    if data[:_BODY] != _MAGIC + hashlib.sha256(body).digest():
        raise DamagedEntry("the file is truncated or altered")
    offset = 4 + int.from_bytes(body[:4], "little")
    header = json.loads(body[4:offset])
    if header["key"] != key:
        raise DamagedEntry("the file holds the data of another entry")
    entry = {}
    for name, dtype, shape in header["arrays"]:
        entry[name] = np.frombuffer(body, dtype, math.prod(shape), offset).reshape(shape)
        offset += entry[name].nbytes
    return entry
