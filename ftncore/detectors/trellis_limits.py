"""How large a trellis, or a tree search, may be."""

import math

MAX_STATES = 1 << 18
MAX_BYTES = 1 << 30
MAX_BRANCHES = 1024  # of the M-BCJR: its states times M
_NARROWEST_BEAM, _WIDEST_BEAM, _PATHS_FOR_A_GUESS = 64, 1024, 4
MOST_GUESSES = _WIDEST_BEAM // _PATHS_FOR_A_GUESS
_VECTOR_BYTES = 64
_WHOLE_FRAME_BYTES = 16 << 20


def segment_length(states: int, symbols: int) -> int:
    """Steps whose forward metrics are kept at once; the others are recomputed from checkpoints."""
    whole = states * symbols * _VECTOR_BYTES <= _WHOLE_FRAME_BYTES
    return symbols if whole else math.isqrt(symbols - 1) + 1


def fits(states: int, symbols: int) -> bool:
    segment = segment_length(states, symbols)
    rows = segment + math.ceil(symbols / segment) + 3
    return states <= MAX_STATES and rows * states * _VECTOR_BYTES <= MAX_BYTES


def refusal(order: int, memory: int, symbols: int) -> str:
    return (
        f"exact BCJR needs {order}^{memory} trellis states for frames of {symbols} symbols, too "
        f"large for memory (the limits are {MAX_STATES:,} states and {MAX_BYTES >> 30} GiB)"
    )


def survivors_for(guesses: int) -> int:
    """The paths of a tree search that must carry so many guesses before it can test any."""
    return min(max(_PATHS_FOR_A_GUESS * guesses, _NARROWEST_BEAM), _WIDEST_BEAM)
