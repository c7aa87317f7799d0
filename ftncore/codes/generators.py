"""What a convolutional code's generators say of it, and whether they were read as meant.

Books give generators by their octal digits, and Python's 23 is not their 23. Either mistake makes
a code that runs, and is worse.
"""

import functools
import heapq
from collections.abc import Iterable, Sequence

from ftncore.codes.sizes import convolutional_memory


def octal(generators: Iterable[int]) -> list[str]:
    return [f"{generator:o}" for generator in generators]


def from_octal(digits: Iterable[object]) -> list[int]:
    """ValueError, if one has a digit above 7."""
    return [int(str(each), 8) for each in digits]


def free_distance(generators: Sequence[int]) -> int:
    """The least weight of a path that leaves the zero state and returns, by Dijkstra's search.

    >>> free_distance((0o133, 0o171))
    10
    """
    states = 1 << convolutional_memory(generators, recursive=False)

    def branch(weight: int, register: int) -> tuple[int, int]:
        return weight + sum((register & g).bit_count() & 1 for g in generators), register >> 1

    paths, reached = [branch(0, states)], set()
    while True:
        weight, state = heapq.heappop(paths)
        if state == 0:
            return weight
        if state not in reached:
            reached.add(state)
            heapq.heappush(paths, branch(weight, state))
            heapq.heappush(paths, branch(weight, state + states))


def is_catastrophic(generators: Sequence[int], recursive: bool = False) -> bool:
    """Massey and Sain's test: a common factor other than a delay. A systematic code never is."""
    return not recursive and functools.reduce(_common_factor, generators).bit_count() > 1


def _common_factor(a: int, b: int) -> int:
    """Euclid's algorithm, on polynomials over GF(2)."""
    while b:
        while a.bit_length() >= b.bit_length():
            a ^= b << a.bit_length() - b.bit_length()
        a, b = b, a
    return a


def distance_in_words(generators: Sequence[int], recursive: bool = False) -> str:
    flaw = ", catastrophic" if is_catastrophic(generators, recursive) else ""
    return f"free distance {free_distance(generators)}{flaw}"


def doubt(taken: Sequence[int], other: Sequence[int], recursive: bool = False) -> str | None:
    """A warning, if the `other` reading of the same numbers makes as good a code."""

    def merit(generators: Sequence[int]) -> tuple[bool, int, int]:
        memory = convolutional_memory(generators, recursive)
        return not is_catastrophic(generators, recursive), free_distance(generators), -memory

    def named(generators: Sequence[int]) -> str:
        return f"({', '.join(octal(generators))}), of {distance_in_words(generators, recursive)}"

    try:
        if list(taken) == list(other) or merit(other) < merit(taken):
            return None
    except ValueError:  # one of them is no code
        return None
    return (
        f"the generators are taken as octal {named(taken)}, but may mean octal {named(other)}; "
        f"say which by giving the digits as text, {octal(taken)} or {octal(other)}"
    )
