"""The paper's literal problem in CVXPY and Clarabel, as users run it"""

from functools import partial

from benchmarks.measure import duration, header, reception, row, seconds
from benchmarks.polynomial_form import solve_polynomial_form
from ftncore import SdrDetector


def main() -> None:
    header("N", "2N + 1 form", "`banded`", "Ratio")
    for symbols in (8, 16, 32):
        y, taps, pam, *_ = reception(8192, symbols=symbols)
        literal = partial(solve_polynomial_form, y[0].astype(float), taps)
        slow, fast = seconds(literal, partial(SdrDetector(taps, pam).solve, y), repeats=1)
        row(
            symbols,
            duration(slow),
            duration(fast / len(y)),
            f"{float(f'{slow / fast * len(y):.2g}'):,.0f}×",
        )
