"""A link's error-rate curves. Receivers that want the same SNR in a round share its frames."""

from collections import defaultdict
from contextlib import suppress

from pipeline.errors import warn
from pipeline.execution.plan import Plan, Point, Series
from pipeline.work.curves import edges, estimates, exit_chart, files, ledger, pairs, search
from pipeline.work.curves.description import Curves
from pipeline.work.curves.search import Request
from pipeline.work.curves.series import ErrorRate
from pipeline.work.outside import write_reads
from pipeline.work.receiver_sets import series_key
from pipeline.work.specs import ReceiverSpec
from pipeline.work.tables.supply import TableSupply
from pipeline.work.workspace import Metrics, Workspace


def compute(curves: Curves, workspace: Workspace) -> Plan[Metrics]:
    link = curves.link.purpose
    supply = TableSupply(curves.receivers, workspace.results)
    partial = files.Partial(workspace.results, link)
    searches = {name: _search(curves) for name, _ in curves.receivers.specs}
    found = yield from _follow(searches, curves, supply, partial)
    if curves.target and not curves.grid:
        counts = {name: {rate.ebn0_db: rate.counts for rate in own} for name, own in found.items()}
        lacking = search.neighbours_points(counts, curves.target)
        searches = {name: search.whole_grid(grid, curves.stop) for name, grid in lacking.items()}
        for name, more in (yield from _follow(searches, curves, supply, partial)).items():
            found[name] += more
    whole = [rate for own in found.values() for rate in sorted(own, key=lambda r: r.ebn0_db)]
    if link == "coded":
        yield from exit_chart.compute(curves, whole, workspace)
    yield from _try_edges(curves, found, supply, partial, workspace)
    files.write_curves(link, whole, workspace)
    _warn_of_uncertified(curves, found)
    ledger.write_ledger(workspace.results, link, whole)
    if link == "coded":
        supply.write_used(((r.name, curves.esn0_db(r.ebn0_db)) for r in whole), workspace.results)
    pairs.write_pairs(workspace.results, link, whole)
    estimates.write_estimates(workspace.results, link, whole)
    reads = {name: set().union(*(r.read_outside for r in own)) for name, own in found.items()}
    write_reads(workspace.results, link, reads)
    partial.remove()
    return {"points": len(whole)}


def _warn_of_uncertified(curves: Curves, found: dict[str, list[ErrorRate]]) -> None:
    """A receiver with a cap on its sweeps is meant to stop short."""
    for name, spec in curves.receivers.specs:
        uncertified = sum(rate.uncertified for rate in found[name])
        if uncertified and not (spec.relax and "max_sweeps" in spec.relax.arguments):
            frames = sum(rate.frames for rate in found[name])
            warn(
                f"for {name}, the solver of the semidefinite relaxation (SDR) did not reach its "
                f"duality-gap tolerance on {uncertified:,} of {frames:,} frames. These frames are "
                "counted with the best solution found; the CSV file of error rates gives their "
                "number in the column `uncertified`"
            )


def _try_edges(
    curves: Curves,
    found: dict[str, list[ErrorRate]],
    supply: TableSupply,
    partial: files.Partial,
    workspace: Workspace,
) -> Plan[None]:
    rates, quantity = list[ErrorRate](), ""
    if trial := curves.edge_trial:
        continuous = curves._replace(link=trial.link, sizes=trial.sizes)
        points = yield [
            simulate_point(
                continuous, supply, request.ebn0_db, {name: request}, partial, " (continuous)"
            )
            for name, request in edges.requests(trial, found).items()
        ]
        rates, quantity = [rate for (rate,) in points], trial.target.quantity
    edges.write_edges(workspace.results, curves.link.purpose, rates, quantity)


def _follow(
    searches: dict[str, search.Search], curves: Curves, supply: TableSupply, partial: files.Partial
) -> Plan[dict[str, list[ErrorRate]]]:
    """Each receiver's full points."""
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
        results = yield [simulate_point(curves, supply, *each, partial) for each in by_snr.items()]
        rates = {(rate.name, rate.ebn0_db): rate for point in results for rate in point}
        for name, requests in asked.items():
            own = [rates[name, request.ebn0_db] for request in requests]
            found[name] += [] if probing else own
            with suppress(StopIteration):
                wanted[name] = searches[name].send([rate.counts for rate in own])
    return found


def _search(curves: Curves) -> search.Search:
    if curves.target is None:
        return search.whole_grid(list(curves.grid), curves.stop)
    if curves.grid:
        return search.until_below(list(curves.grid), curves.stop, curves.target)
    return search.around_target(curves.first_guess_db, curves.stop, curves.target, curves.data_bits)


def simulate_point(
    curves: Curves,
    supply: TableSupply,
    ebn0_db: float,
    requests: dict[str, Request],
    partial: files.Partial | None,
    remark: str = "",
) -> Plan[list[ErrorRate]]:
    esn0_db = curves.esn0_db(ebn0_db)
    chunk = curves.chunk.given(link=curves.link, esn0_db=esn0_db)
    series: dict[Series, ReceiverSpec] = {}
    entered: dict[str, list[ErrorRate]] = defaultdict(list)
    for name, own in (yield from supply.at(esn0_db, requests)).items():
        request, rivals = requests[name], curves.receivers.rivals.get(name, {})
        for label, receiver in {name: own, **rivals}.items():
            key = series_key(chunk, receiver)
            rate = ErrorRate(label, key, ebn0_db, curves.data_bits, request.stop)
            rate.when_done = partial.add if partial and not (request.is_probe or rivals) else None
            rate.is_users, series[rate] = receiver.is_users, receiver
            rate.is_brief = request.stop.max_frames < curves.stop.max_frames
            entered[name].append(rate)
    label, limit = f"Eb/N0 {ebn0_db:g} dB{remark}", f"{curves.link.purpose}.max_frames"
    batch = curves.link.batch_frames
    yield [Point(label, curves.sizes, chunk, series, batch_frames=batch, limit_setting=limit)]
    return [_best(name, rates, curves.ranked_by) for name, rates in entered.items()]


def _best(name: str, rates: list[ErrorRate], quantity: str) -> ErrorRate:
    best = min(rates, key=lambda rate: rate.counts.of(quantity).ber)
    best.name = name
    return best
