"""From descriptions to links and receivers, and to each chunk's own random stream."""

from ftncore.link import Link, Receiver
from pipeline.work.specs import LinkSpec, ReceiverSpec

_PURPOSES = ("training", "uncoded", "coded", "exit", "rates", "frames")


def build_link(
    spec: LinkSpec,
    esn0_db: float,
    receiver: ReceiverSpec | None = None,
    outside: set[str] | None = None,
) -> Link:
    """A link with a user's estimator serves just one receiver, whose spec is `receiver`.

    `outside` gains the files that this estimator reads, but that are not in its key.
    """
    modulation, scheme, estimator = spec.modulation.bind()(), spec.scheme.bind()(), spec.estimator
    if estimator and spec.has_users_estimator:
        own = set() if outside is None else outside
        estimator = estimator.given(receiver=repr(receiver), outside=own)
    scheme = scheme.interleaved() if spec.interleaved else scheme
    return Link(
        spec.engine, modulation, scheme, esn0_db, spec.nyquist, estimator, spec.batch_frames
    )


def build_receiver(spec: ReceiverSpec, outside: set[str]) -> Receiver:
    """`outside` gains the files that a user's receiver reads, but that are not in its key."""
    role = spec.view, spec.passes, spec.revision
    detect = spec.detect.given(outside=outside, role=role) if spec.is_users else spec.detect
    iterating = spec.passes, spec.early_stop
    return Receiver(detect.bind(), spec.view, spec.relax, *iterating, spec.quantise)


def chunk_seed(seed: int, purpose: str, esn0_db: float, number: int) -> list[int]:
    """32-bit words, so that no two chunks can run together into one seed."""
    snr = round(esn0_db * 1e6) % 2**32
    return [*divmod(seed, 2**32), _PURPOSES.index(purpose), snr, *divmod(number, 2**32)]
