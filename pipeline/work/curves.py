"""A link's error-rate curves. Receivers that want the same SNR in a round share its frames."""

from collections import defaultdict
from contextlib import suppress

from pipeline.execution.plan import Plan, Point
from pipeline.work import curve_files, exit_chart, search
from pipeline.work.casting import Casting, series_key
from pipeline.work.descriptions import Curves
from pipeline.work.error_rates import ErrorRate
from pipeline.work.place import Metrics, Place
from pipeline.work.search import Request
from pipeline.work.specs import ReceiverSpec


def compute(curves: Curves, place: Place) -> Plan[Metrics]:
    casting, partial = Casting(curves.cast, place), curve_files.Partial(curves.link.purpose, place)
    searches = {name: _search(curves) for name, _ in curves.cast.receivers}
    wanted = {name: next(each) for name, each in searches.items()}
    found: dict[str, list[ErrorRate]] = {name: [] for name in searches}
    while wanted:
        # Full points wait for all probes, so that those at one SNR run together.
        probing = [name for name, requests in wanted.items() if requests[0].is_probe]
        asked = {name: wanted.pop(name) for name in probing or list(wanted)}
        by_snr: dict[float, dict[str, Request]] = defaultdict(dict)
        for name, requests in asked.items():
            for request in requests:
                by_snr[request.ebn0_db][name] = request
        results = yield [_point(curves, casting, *each, partial) for each in by_snr.items()]
        rates = {(rate.name, rate.ebn0_db): rate for point in results for rate in point}
        for name, requests in asked.items():
            own = [rates[name, request.ebn0_db] for request in requests]
            found[name] += [] if probing else own
            with suppress(StopIteration):
                wanted[name] = searches[name].send([rate.counts for rate in own])
    whole = [rate for own in found.values() for rate in sorted(own, key=lambda r: r.ebn0_db)]
    if curves.link.purpose == "coded":
        yield from exit_chart.compute(curves, whole, place)
    curve_files.write_curves(curves.link.purpose, whole, place)
    partial.remove()
    return {"points": len(whole)}


def _search(curves: Curves) -> search.Search:
    if curves.target is None:
        return search.whole_grid(list(curves.grid), curves.stop)
    if curves.grid:
        return search.until_below(list(curves.grid), curves.stop, curves.target)
    return search.around_target(curves.first_guess_db, curves.stop, curves.target, curves.data_bits)


def _point(
    curves: Curves,
    casting: Casting,
    ebn0_db: float,
    requests: dict[str, Request],
    partial: curve_files.Partial,
) -> Plan[list[ErrorRate]]:
    esn0_db = curves.esn0_db(ebn0_db)
    chunk = curves.chunk.given(link=curves.link, esn0_db=esn0_db)
    rates: dict[ErrorRate, ReceiverSpec] = {}
    for name, receiver in (yield from casting.at(esn0_db, requests)).items():
        key, request = series_key(chunk, receiver), requests[name]
        rate = ErrorRate(name, key, ebn0_db, curves.data_bits, request.stop)
        rate.when_done = None if request.is_probe else partial.add
        rates[rate] = receiver
    yield [Point(f"Eb/N0 {ebn0_db:g} dB", curves.sizes, chunk, dict(rates.items()))]
    return list(rates)
