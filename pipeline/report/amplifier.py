"""What a report says of an amplifier."""

from pipeline.settings import Settings


def output_backoffs_db(settings: Settings) -> tuple[float, float] | None:
    """At the study's τ, and at Nyquist's."""
    if not settings.radio.amplifier:
        return None
    from ftncore.analysis.spectrum import output_backoff_db  # SciPy is slow to import

    own, nyquist = (
        output_backoff_db(seen.radio, settings.constellation, settings.symbols)
        for seen in (settings.seen, settings.seen_at_nyquist)
    )
    return round(own, 2), round(nyquist, 2)
