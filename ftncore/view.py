"""Which samples of a frame a receiver is given."""

from typing import Literal, NamedTuple


class View(NamedTuple):
    """`form` names the method of the front end that makes them."""

    form: Literal["observe", "whiten", "match"] = "observe"
    at_nyquist: bool = False  # the same symbols, noise and fades, sent at τ = 1
    knows_channel: bool = False  # it is told what the others must estimate
