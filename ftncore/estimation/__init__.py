"""Estimating a channel from pilots, and again from what a decoder has found."""

from ftncore.calls import Call

LMMSE = Call("ftncore.estimation.lmmse:estimate")
