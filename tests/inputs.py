"""Reading users' files through the settings, and following the advice of a refusal."""

import io
import re

import numpy as np
import pytest
from pydantic import ValidationError
from ruamel.yaml import YAML

from ftncore.codes.ldpc.alist import parse_alist
from pipeline.settings.channel import Channel
from pipeline.settings.code import Code
from pipeline.settings.impairments import Amplifier, Transmitter
from pipeline.settings.pulses import Pulse
from pipeline.settings.responses import Responses
from pipeline.settings.sections import Overlay

_KINDS = {
    "taps": (lambda s: {"taps": s}, Channel, lambda got: got.taps),
    "pulse": (lambda s: {"samples_per_interval": 4} | s, Pulse, lambda got: got.described.samples),
    "precoder": (lambda s: {"precoder": s}, Transmitter, lambda got: got.precoder.weights),
    "responses": (lambda s: {"sample_ns": 50} | s, Responses, lambda got: got.responses),
    "amplifier": (lambda s: {"backoff_db": 6} | s, Amplifier, lambda got: np.array(got.table)),
    "overlay": (dict, Overlay, lambda got: got),
    "matrix": (
        lambda s: {"family": "ldpc", "matrix": s},
        Code,
        lambda got: parse_alist(got.alist).toarray(),
    ),
}


class Reader:
    """Reads contents as the file of one kind of setting."""

    def __init__(self, kind, folder):
        self._kind, self._folder = kind, folder

    def __call__(self, contents, **keys):
        data = contents.encode() if isinstance(contents, str) else contents
        (self._folder / "in.dat").write_bytes(data)
        return self._read({"file": "in.dat"} | keys)

    def _read(self, setting):
        values, model, result = _KINDS[self._kind]
        return result(model.model_validate(values(setting), context={"study": self._folder}))

    def refusal(self, contents, cause, **keys):
        with pytest.raises(ValidationError) as caught:
            self(contents, **keys)
        (message,) = (str(each["ctx"]["error"]) for each in caught.value.errors())
        assert re.search(cause, message), message
        return message

    def cures(self, contents, cause, **keys):
        """What each setting that the refusal offers gives, when it is pasted as it stands."""
        return self.following(self.refusal(contents, cause, **keys))

    def following(self, message):
        settings = re.findall(r"`(\{file: .*?\})`", message)
        return [self._read(YAML(typ="safe").load(each)) for each in settings]


def saved(save, *arguments, **options):
    save(file := io.BytesIO(), *arguments, **options)
    return file.getvalue()


def lines_of(rows, delimiter=" "):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)
