"""Holding a study's own results to the laws that hold for every link."""

import itertools
import math
from collections.abc import Iterator

import scipy  # whose parts, slow to import, load on first use

from ftncore.analysis.laws import DEVIATIONS, FAILED_BER, MARGIN
from ftncore.analysis.statistics import Estimate, clopper_pearson
from ftncore.catalogue import RECEIVERS
from pipeline.report.summary import Curve, Study
from pipeline.settings import Settings
from pipeline.settings.receivers import ReceiverEntry
from pipeline.work.curves.files import PassRow, Row, error_rate

Counts = Row | PassRow
_WIDENING = DEVIATIONS / 1.96  # of a 95 % interval


def hold_to_the_laws(settings: Settings, study: Study) -> None:
    """Give each curve the first breach of each law that it breaks."""
    for curve in study.curves:
        laws = _Laws(settings, study, curve)
        found = laws.snr(), laws.passes(), laws.states(), laws.optimum(), laws.demapper()
        bounds = laws.matched_filter_bound(), laws.information_rate()
        curve.breaches = [text for law in (*found, *bounds) for text in itertools.islice(law, 1)]
    study.held_to_laws = True


def _clearly_above(a: Estimate, b: Estimate, margin: float = MARGIN) -> bool:
    doubt = math.hypot(a.value - a.low, margin * (b.high - b.value))
    return a.value - margin * b.value > _WIDENING * doubt


def _at(row: Counts) -> str:
    return f"{row.ber:.2g} at {row.ebn0_db:g} dB"


class _Laws:
    """Each method yields the breaches of one law by one curve."""

    def __init__(self, settings: Settings, study: Study, curve: Curve) -> None:
        self._settings, self._study, self._curve = settings, study, curve
        self._link = settings.link(curve.link)
        pairs = list(zip(self._link.receivers, study.curves_of(curve.link), strict=True))
        self._entry = next(entry for entry, each in pairs if each is curve)
        self._peers = [(e, c) for e, c in pairs if c is not curve and self._shares_samples(e)]

    def _shares_samples(self, other: ReceiverEntry) -> bool:
        is_same_rate = other.at_nyquist == self._entry.at_nyquist
        if other.known_channel != self._entry.known_channel and self._settings.estimation:
            return False
        return is_same_rate or self._settings.receiver_model.has_no_interference

    def _ber(self, row: Counts) -> Estimate:
        """Under fading a run may have missed the rare frames that are half wrong."""
        unseen = (
            clopper_pearson(0, row.frames)[1] / 2 if self._settings.channel.has_multipath else 0
        )
        return Estimate(row.ber, row.ber_low, row.ber_high + unseen)

    def _worse(self, a: Counts, b: Counts) -> bool:
        """Where few errors were seen, wrong frames tell more than wrong bits."""
        if a.ber <= MARGIN * b.ber or (self._curve.link == "coded" and b.ber > FAILED_BER):
            return False
        fers = error_rate(a, "fer"), error_rate(b, "fer")
        return _clearly_above(self._ber(a), self._ber(b)) or _clearly_above(*fers)

    def _beaten(self, ours: list[Row], theirs: list[Row]) -> list[tuple[Row, Row]]:
        """Pairs where ours is worse though it has no less SNR, those at the nearest SNRs first."""
        pairs = [
            (a, b) for a in ours for b in theirs if b.ebn0_db <= a.ebn0_db and self._worse(a, b)
        ]
        return sorted(pairs, key=lambda pair: pair[0].ebn0_db - pair[1].ebn0_db)

    def snr(self) -> Iterator[str]:
        for later, earlier in self._beaten(self._curve.rows, self._curve.rows):
            yield f"the BER rises with the SNR, from {_at(earlier)} to {_at(later)}"

    def passes(self) -> Iterator[str]:
        for _, rows in itertools.groupby(self._curve.passes, lambda row: row.ebn0_db):
            for earlier, later in itertools.combinations(rows, 2):
                if self._worse(later, earlier) and later.fer >= earlier.fer:
                    yield (
                        f"the BER rises with further turbo iterations, from {_at(earlier)} after "
                        f"iteration {earlier.number} to {later.ber:.2g} after iteration "
                        f"{later.number}"
                    )

    def states(self) -> Iterator[str]:
        def states(entry: ReceiverEntry) -> int:
            return self._link.options_of(entry).get("states", 0) if entry.kind else 0

        for entry, other in self._peers:
            is_alike = (entry.kind, entry.llr) == (self._entry.kind, self._entry.llr)
            if is_alike and states(entry) < states(self._entry):
                for ours, theirs in self._beaten(self._curve.rows, other.rows):
                    yield (
                        f"the BER is {_at(ours)}, but {entry.name} achieves {_at(theirs)} with "
                        "fewer trellis states"
                    )

    def optimum(self) -> Iterator[str]:
        """Behind an amplifier, say, none is exact, and a receiver of the user's may well win."""
        for entry, other in [] if self._settings.link_model.needs_waveform else self._peers:
            model = self._settings.model_of(entry)
            is_demapper = entry.kind == "nyquist" and model.has_no_interference
            if not entry.llr and (
                is_demapper or (entry.kind == "bcjr" and model.is_modelled_whole)
            ):
                for best, ours in self._beaten(other.rows, self._curve.rows):
                    yield (
                        f"the BER of {_at(ours)} is below that of the optimal receiver "
                        f"{entry.name}, which has {_at(best)}"
                    )

    def demapper(self) -> Iterator[str]:
        def demaps(entry: ReceiverEntry) -> bool:
            is_soft = not (entry.llr or (entry.kind and RECEIVERS[entry.kind].table))
            return is_soft and self._settings.model_of(entry).has_no_interference

        for entry, other in [] if self._settings.link_model.needs_waveform else self._peers:
            iterate_alike = bool(other.passes) == bool(self._curve.passes)
            if demaps(entry) and demaps(self._entry) and iterate_alike:
                for ours, theirs in self._beaten(self._curve.rows, other.rows):
                    yield (
                        f"without ISI the BER should equal that of {entry.name}, but is "
                        f"{_at(ours)} against {_at(theirs)}"
                    )

    def matched_filter_bound(self) -> Iterator[str]:
        for row in self._curve.rows if self._curve.link == "uncoded" else []:
            bound = self._settings.matched_filter_bound(row.ebn0_db, self._entry.at_nyquist)
            if _clearly_above(Estimate(bound, bound, bound), self._ber(row)):
                yield f"the BER of {_at(row)} is below the matched-filter bound of {bound:.2g}"

    def information_rate(self) -> Iterator[str]:
        """Wrong bits carry less, and the silence at a frame's ends adds up to L symbols' worth."""
        settings, rates = self._settings, self._study.rates
        if not self._study.limit_is_exact or self._entry.at_nyquist:
            return
        exact = sorted(rate[2:] for rate in rates if rate.kind in ("channel", "bracket"))
        ends = settings.memory * settings.mapper.bits_per_symbol / settings.symbols
        for esn0_db, carried in self._carried():
            most = next((Estimate(*rate) for snr, *rate in exact if snr >= esn0_db), None)
            if most and _clearly_above(Estimate(*(bits - ends for bits in carried)), most, 1.02):
                yield (
                    f"the receiver delivers {carried.value:.3g} bits per symbol at Es/N0 = "
                    f"{esn0_db:g} dB, but the channel's information rate is at most "
                    f"{most.value:.3g}"
                )

    def _carried(self) -> Iterator[tuple[float, Estimate]]:
        settings, curve = self._settings, self._curve
        for rate in self._study.rates:
            if rate[:2] == ("receiver", curve.receiver):
                yield rate.esn0_db, Estimate(*rate[3:])
        sent = settings.data_bits(curve.link) / settings.symbols
        for row in curve.rows:
            bers = (min(ber, 0.5) for ber in (row.ber, row.ber_high, row.ber_low))
            bits = (
                sent * (1 - (scipy.special.entr(ber) + scipy.special.entr(1 - ber)) / math.log(2))
                for ber in bers
            )
            yield settings.esn0_db(curve.link, row.ebn0_db), Estimate(*bits)
