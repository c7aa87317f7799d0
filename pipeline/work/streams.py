"""Each chunk's own random stream."""

_PURPOSES = ("training", "uncoded", "coded")


def chunk_seed(seed: int, purpose: str, esn0_db: float, number: int) -> list[int]:
    """32-bit words, so that no two chunks can run together into one seed."""
    snr = round(esn0_db * 1e6) % 2**32
    return [*divmod(seed, 2**32), _PURPOSES.index(purpose), snr, *divmod(number, 2**32)]
