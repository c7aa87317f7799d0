"""Measured impulse responses of a channel."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field

from pipeline.settings.file_keys import InputFile, as_spans
from pipeline.settings.files.source import Source
from pipeline.settings.files.values import Spacing, read_values
from pipeline.settings.values import Number, one_of

_MOST_RESPONSES, _MOST_SAMPLES = 10_000, 1024


class ResponsesFile(InputFile):
    """A single row or column is one response. Of a matrix, `each` says which way they run."""

    file: str
    sample_ns: Annotated[Number, Field(gt=0)]
    each: Annotated[str, BeforeValidator(one_of(("row", "column")))] | None = None
    most_mib = 160  # The largest array of complex doubles has 157 MiB.

    def read(self, source: Source) -> NDArray[np.complex128]:
        values = read_values(source, "responses", True, Spacing("sample_ns", self.sample_ns))
        if values.shape[1] > 1 and not self.each:
            cause = "this has {:,} rows and {:,} columns, and either may be the responses"
            raise source.fault(cause.format(*values.shape), {"each": "row"}, {"each": "column"})
        is_row = self.each == "row" and values.shape[1] > 1
        count, samples = (responses := values if is_row else values.T).shape
        if count > _MOST_RESPONSES or samples > _MOST_SAMPLES:
            raise source.fault(
                f"this holds {count:,} × {samples:,} values, but the limit is {_MOST_RESPONSES:,} "
                f"responses of {_MOST_SAMPLES:,} samples. Check the key each, or choose a part of "
                "the file with the keys rows and columns"
            )
        if len(empty := np.flatnonzero(~responses.any(axis=1))):
            cause = f"these responses are all zero: {as_spans(empty[:20] + 1)}"
            raise source.fault(f"{cause}. Remove them, or leave them out with rows or columns")
        source.notes.append(f"Impulse responses: {count:,}, of {samples:,} samples each.")
        return np.ascontiguousarray(responses)

    @property
    def responses(self) -> NDArray[np.complex128]:
        """Of shape (count, samples)."""
        return self._contents
