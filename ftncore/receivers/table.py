"""The relaxed symbols, looked up in a table."""

from typing import Any

from numpy.typing import NDArray

from ftncore.link import Reception
from ftncore.tables.lookup import look_up


def detect(heard: Reception, table: NDArray[Any]) -> NDArray[Any]:
    return look_up(table, heard.pam, heard.x)
