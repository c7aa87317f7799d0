"""The solvers of the relaxation, and whether they can run here."""

SOLVERS = ("banded", "clarabel", "scs", "mosek")


def require_solver(name: str) -> None:
    """Raise ValueError, naming the alternatives, unless this solver can be used."""
    if name not in SOLVERS:
        raise ValueError(f"there is no solver {name!r}; choose one of {', '.join(SOLVERS)}")
    if name != "mosek":
        return
    others = "or choose a solver that needs no licence: banded (the fastest), clarabel or scs"
    try:
        import mosek
    except ImportError:
        raise ValueError(f"MOSEK is not installed; run `pip install mosek`, {others}") from None
    try:
        with mosek.Env() as environment:
            environment.checkoutlicense(mosek.feature.pts)
    except mosek.Error:
        raise ValueError(
            f"MOSEK found no valid licence; set MOSEKLM_LICENSE_FILE to yours, {others}"
        ) from None
