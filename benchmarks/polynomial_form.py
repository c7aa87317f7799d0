"""The paper's literal problem in CVXPY, which the detector is tested and timed against."""

from typing import Any

import cvxpy as cp
import numpy as np
from scipy.linalg import toeplitz

from ftncore.detectors.sdr.conic import Array, _run


def solve_polynomial_form(y: Array, taps: Array, order: int = 4, solver: str = "clarabel") -> Array:
    """One frame by the paper's literal problem, which for 4-PAM has size 2N + 1.

    X stands for ssᵀ with s = (a, a², a⁴, …, 1), and the alphabet is the zeros of a polynomial
    in a². Solvers finish only for short frames.
    """
    symbols, powers = len(y) - len(taps) + 1, order // 2
    if order not in (2, 4, 8):
        raise ValueError("the polynomial form is available for 2-, 4- and 8-PAM")
    size = (1 + powers // 2) * symbols + 1
    x = cp.Variable((size, size), PSD=True)
    squares, top = np.arange(1.0, order, 2) ** 2, (order - 1.0) ** 2
    block = [slice(k * symbols, (k + 1) * symbols) for k in range(1 + powers // 2)]

    # Moments of u = a² / (M − 1)², so that every block is of order one.
    moments: list[Any] = [1, cp.diag(x[block[0], block[0]]) / top]
    constraints = [x[-1, -1] == 1]
    for k in range(1, len(block)):
        constraints.append(x[block[k], -1] == moments[k])
        if k > 1:
            moments.append(cp.diag(x[block[k - 1], block[k]]))
        moments.append(cp.diag(x[block[k], block[k]]))
    coefficients = np.poly(squares / top)[::-1]
    constraints.append(sum(c * m for c, m in zip(coefficients, moments, strict=True)) == 0)

    gram = toeplitz(
        np.pad(np.correlate(taps, taps, "full")[len(taps) - 1 :], (0, symbols))[:symbols]
    )
    b = np.correlate(y, taps, "valid")
    objective = cp.trace(gram @ x[block[0], block[0]]) - 2 * b @ x[block[0], -1] + y @ y
    _run(cp.Problem(cp.Minimize(objective), constraints), solver)
    return np.asarray(x.value)[block[0], -1]
