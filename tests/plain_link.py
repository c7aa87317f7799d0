"""A whole link as a slow, direct program: every waveform is a row of finely spaced samples.

It is told the gains that were drawn and the precoder's weights, and shares nothing else with the
engines. T is 1.
"""

import numpy as np

from ftncore.engines import streams_of
from ftncore.engines.sampling import kept_samples, samples_per_period


class PlainLink:
    def __init__(self, model, symbols, energy, rate=20, reach=45, offset=0.5):
        self.model, self.energy, streams = model, energy, model.streams
        self.rows, self.is_pilot = self._amplitudes(-(-symbols // streams))
        self.body, self.prefix, self.symbols = self.rows.shape[1], model.cyclic_prefix, symbols
        self.step = model.tau / rate
        self.t = self.step * (
            np.arange(-reach * rate, (self.body + self.prefix + reach) * rate) + offset
        )
        spacing, count = model.carriers.spacing, model.carriers.number
        self.centres = spacing * (
            np.arange(count) - (count // 2 if self.prefix else (count - 1) / 2)
        )

    def _amplitudes(self, times):
        """One stream's `(symbols, periods)` matrix, and which periods hold pilots."""
        model, (block, every) = self.model, self.model.pilots or (0, None)
        rows, is_pilot = (
            np.zeros((times, 8 * times + 600), complex),
            np.zeros(8 * times + 600, bool),
        )
        start = end = 0
        for first in range(0, times, every or times):
            count = min(every or times, times - first)
            is_pilot[start : start + block] = True
            start, weights, advance = start + block, np.ones((1, 1)), 1
            if model.precoder:
                weights, advance = model.precoder.linear_map(model.tau, model.pulse, count)
            for n in range(first, first + count, weights.shape[1]):
                rows[n : n + weights.shape[1], start : start + len(weights)] = weights.T
                start, end = start + advance, start + len(weights)
        self.span = start
        return rows[:, :end], is_pilot[:end]

    def pulses(self, carrier, delay, periodic=False):
        """A row for each period of a stream, with its copy in the prefix, or with all copies."""
        model, period, centre = self.model, self.span * self.model.tau, self.centres[carrier]
        t, n = self.t - delay - self.prefix * model.tau, np.arange(self.body)[:, None]
        rows = np.zeros((self.body, len(t)), complex)
        for copy in range(-self.body // self.span - 3, 4) if self.prefix else [0]:
            place = n + copy * self.span
            is_sent = periodic or not self.prefix or (-self.prefix <= place) & (place < self.span)
            shifted = t - copy * period
            rows += (
                is_sent
                * model.pulse.at(shifted - n * model.tau)
                * np.exp(2j * np.pi * centre * shifted)
            )
        return rows

    def waveforms(self, delay=0.0, periodic=False):
        """`(symbols, transmit antennas, samples)`, scaled to the energy that is charged."""
        antennas, streams = self.model.antennas.transmit, self.model.streams
        whole = np.zeros((len(self.rows), streams, antennas, len(self.t)), complex)
        for stream in range(streams):
            own = self.rows @ self.pulses(stream // antennas, delay, periodic)
            whole[:, stream, stream % antennas] = own
        return whole.reshape(-1, antennas, len(self.t))[: self.symbols]

    def drawn(self, batch):
        """Each path's `(frames, receive, transmit, 1 or samples)` gains."""
        model, rng = self.model, streams_of(batch.channel_rng, 2)[0]
        shape = len(batch.data), *model.antennas[::-1]
        if model.channel.doppler:
            periods = self.span + self.prefix if self.prefix else self.body
            gains = model.channel.draw_over_time(np.prod(shape), self.t, periods, rng)
            return [each.reshape(*shape, -1) for each in gains]
        return list(
            np.moveaxis(model.channel.gains(shape[0], model.antennas, rng), 3, 0)[..., None]
        )

    def kept(self):
        """The samples that the receiver keeps."""
        if not self.prefix:
            return np.ones(len(self.t))
        rate, tau = samples_per_period(self.model), self.model.tau
        first = (kept_samples(self.model).start - 0.5) * tau / rate
        return (first <= self.t) & (self.t < first + self.span * tau)

    def arrived(self, gains, periodic=False):
        """`(frames, symbols, samples of all receive antennas)`, on the linear link."""
        paths = zip(gains, self.model.channel.delays, strict=True)
        whole = sum(
            np.einsum(
                "frat,nat->fnrt",
                np.broadcast_to(g, (*g.shape[:3], len(self.t))),
                self.waveforms(d, periodic),
                optimize=True,
            )
            for g, d in paths
        )
        return (whole * self.kept()).reshape(*whole.shape[:2], -1)

    def received(self, symbols, gains, amplifier=lambda s: s, late=0.0, offset=0.0):
        """Without noise, and divided by the Bussgang gain. The amplifier gets unit power."""
        model = self.model
        filled = len(self.rows) * model.carriers.number / self.span
        rms = np.sqrt(self.energy * filled / model.tau)

        def sent(delay):
            return np.tensordot(symbols, self.waveforms(delay), 1) / rms

        linear = sent(0)
        bussgang = np.vdot(linear, amplifier(linear)) / np.vdot(linear, linear)
        paths = zip(gains, model.channel.delays, strict=True)
        whole = sum(
            (g * amplifier(sent(d - late * model.tau))[:, None]).sum(axis=2) for g, d in paths
        )
        whole = whole * rms / bussgang * np.exp(2j * np.pi * offset * self.t) * self.kept()
        return whole.reshape(len(symbols), -1)
