"""A reader for each kind of file."""

import pytest

from tests.inputs import Reader


def _fixture(kind):
    return pytest.fixture(lambda tmp_path: Reader(kind, tmp_path), name=kind)


_taps, _pulse, _precoder = _fixture("taps"), _fixture("pulse"), _fixture("precoder")
_responses, _amplifier = _fixture("responses"), _fixture("amplifier")
_overlay, _matrix = _fixture("overlay"), _fixture("matrix")
