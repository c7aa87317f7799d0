"""The numerical engines that simulate a link. `choice.py` picks the fastest that can."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from ftncore.arrays import Array
from ftncore.link_model import LinkModel
from ftncore.modulation import Modulation

Rng = np.random.Generator


class Engine(ABC):
    """`send` is the true channel, and the other methods make the receivers' model of its samples.

    Those are named by the forms of a `View`. Only a Toeplitz engine has `whiten`.
    """

    def __init__(self, modulation: Modulation, symbols: int, link: LinkModel) -> None:
        self.link, self.modulation, self.symbols = link, modulation, symbols
        self.constellation = modulation.constellation
        self.is_real = self.constellation.dimensions == 1

    @abstractmethod
    def send(self, symbols: Array, noise_variance: float, noise: Array, rng: Rng) -> Any:
        """`noise` has a unit sample for each symbol, which the Nyquist baseline gets too."""

    def received(self, form: str, samples: Any, noise_variance: float) -> Any:
        return getattr(self, form)(samples, noise_variance)


def draw_noise(rng: Rng, frames: int, samples: int, dimensions: int = 1) -> Array:
    """Of unit variance in each real dimension."""
    noise = rng.standard_normal((frames, samples * dimensions), dtype=np.float32)
    return noise if dimensions == 1 else noise.view(np.complex64)


def streams_of(rng: Any, count: int) -> list[Rng]:
    """They do not depend on how much has been drawn from `rng`, and so are the same at any τ."""
    return list(map(np.random.default_rng, rng.bit_generator.seed_seq.spawn(count)))


def extended(noise: Array, samples: int, rng: Rng) -> Array:
    more = draw_noise(rng, len(noise), samples - noise.shape[1], 1 + np.iscomplexobj(noise))
    return np.hstack([noise, more])
