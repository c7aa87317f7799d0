"""The EXIT chart of the receivers that iterate, at one Eb/N0."""

from pipeline.execution.plan import ChunkSizes, Collected, Plan, Point
from pipeline.store.files import write_csv
from pipeline.work.curves.description import Curves
from pipeline.work.curves.series import ErrorRate
from pipeline.work.receiver_sets import series_key
from pipeline.work.workspace import Workspace

FILE = "coded_exit.csv"
COLUMNS = ("receiver", "ebn0_db", "curve", "information_in", "information_out")
_BITS, _LEAST_FRAMES = 100_000, 4
_CONVERGED_BER = 1e-3


def compute(curves: Curves, rates: list[ErrorRate], workspace: Workspace) -> Plan[None]:
    """It is drawn where the first of them gets through, since there the tunnel is narrowest."""
    receivers = {name: spec for name, spec in curves.receivers.specs if spec.passes > 1}
    rows: list[tuple[object, ...]] = []
    if receivers and curves.exit_chunk:
        with_isi = [name for name, spec in receivers.items() if not spec.view.at_nyquist]
        own = [rate for rate in rates if rate.name in (with_isi or receivers)]
        through = (rate.ebn0_db for rate in own if rate.counts.ber <= _CONVERGED_BER)
        ebn0_db = min(through, default=max(rate.ebn0_db for rate in own))
        chunk = curves.exit_chunk.given(link=curves.link, esn0_db=curves.esn0_db(ebn0_db))
        frames = max(_LEAST_FRAMES, _BITS // curves.data_bits)
        found = {
            Collected(n, series_key(chunk, spec), frames): spec for n, spec in receivers.items()
        }
        label, sizes = f"Eb/N0 {ebn0_db:g} dB (EXIT chart)", ChunkSizes(frames, 0)
        yield [Point(label, sizes, chunk, {series: spec}) for series, spec in found.items()]
        rows = [
            (series.name, ebn0_db, curve, *pair.round(4))
            for series in found
            for curve in ("detector", "decoder", "path")
            for pair in series.entries[0][curve]
        ]
    write_csv(workspace.results / FILE, COLUMNS, rows)
