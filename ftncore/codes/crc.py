"""The cyclic redundancy checks of 3GPP TS 38.212, section 5.1."""

import numpy as np
from numpy.typing import NDArray

CRC_POWERS = {
    "crc6": (6, 5, 0),
    "crc11": (11, 10, 9, 5, 0),
    "crc16": (16, 12, 5, 0),
    "crc24a": (24, 23, 18, 17, 14, 11, 10, 7, 6, 5, 4, 3, 1, 0),
    "crc24b": (24, 23, 6, 5, 1, 0),
    "crc24c": (24, 23, 21, 20, 17, 15, 13, 12, 8, 4, 2, 1, 0),
}


def crc_length(name: str | None) -> int:
    if name is not None and name not in CRC_POWERS:
        raise ValueError(f"there is no CRC {name!r}; choose one of {', '.join(CRC_POWERS)}")
    return CRC_POWERS[name][0] if name else 0


def syndromes(name: str | None, bits: int) -> NDArray[np.uint32]:
    """What each of `bits` positions, CRC included, adds to the remainder; valid words give 0."""
    remainders = np.zeros(bits, np.uint32)
    if name is not None:
        generator, remainder = sum(1 << power for power in CRC_POWERS[name]), 1
        for position in reversed(range(bits)):
            remainders[position] = remainder
            remainder = min(remainder << 1, remainder << 1 ^ generator)
    return remainders


def append_crc(name: str | None, data: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """`(frames, K)` bits, followed by their parity bits."""
    length = crc_length(name)
    if not length:
        return data
    added = syndromes(name, data.shape[1] + length)[:-length]
    remainder = np.bitwise_xor.reduce(data * added, axis=1)
    return np.hstack([data, (remainder[:, None] >> np.arange(length)[::-1] & 1).astype(np.uint8)])
