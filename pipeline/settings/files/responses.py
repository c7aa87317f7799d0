"""Measured impulse responses of a channel."""

import numpy as np
from numpy.typing import NDArray

from pipeline.settings.file_keys import InputFile, as_spans
from pipeline.settings.files.source import Source
from pipeline.settings.files.values import read_values

_MOST_RESPONSES, _MOST_SAMPLES = 10_000, 1024


class ResponsesFile(InputFile):
    """One response in each row. A single row or column is one response."""

    file: str
    most_mib = 160  # The largest array of complex doubles has 157 MiB.

    def read(self, source: Source) -> NDArray[np.complex128]:
        values = read_values(source, "responses", is_matrix=True)
        count, samples = (responses := values.T if values.shape[1] == 1 else values).shape
        if count > _MOST_RESPONSES or samples > _MOST_SAMPLES:
            raise source.fault(
                f"this holds {count:,} × {samples:,} values, but the limit is {_MOST_RESPONSES:,} "
                f"responses of {_MOST_SAMPLES:,} samples, with one response in each row. Transpose "
                "the array, or choose a part of it with the keys rows and columns"
            )
        if len(empty := np.flatnonzero(~responses.any(axis=1))):
            raise source.fault(
                f"these rows of responses are all zero: {as_spans(empty[:20] + 1)}. Remove "
                "them, or leave them out with the key rows"
            )
        source.notes.append(f"Impulse responses: {count:,}, of {samples:,} samples each.")
        return np.ascontiguousarray(responses)

    @property
    def responses(self) -> NDArray[np.complex128]:
        """Of shape (count, samples)."""
        return self._contents
