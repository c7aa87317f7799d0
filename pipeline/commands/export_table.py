"""`ftn export-table`."""

from pathlib import Path

from pydantic import ValidationError

from pipeline.errors import UserError
from pipeline.execution.run import run_plan
from pipeline.execution.workers import Workers
from pipeline.report.fixed_point import FixedPointTable
from pipeline.report.naming import title_of
from pipeline.running.tracked import study_store
from pipeline.settings import Settings, load_settings
from pipeline.settings.receivers import Llr, ReceiverEntry
from pipeline.settings.values import SNR_RANGE_DB, suggestion
from pipeline.work import describe
from pipeline.work.tables.supply import TableSupply

_SUFFIXES = {"c": ".h", "mem": ".mem"}


def main(
    esn0_db: float | None,
    bits: int | None,
    clip: float | None,
    format: str,
    receiver: str | None,
    output: Path | None,
) -> None:
    settings = load_settings()
    entry = _chosen(settings, receiver)
    llr, curves = _quantiser(entry, bits, clip), describe.curves("coded", settings)
    choice = curves.receivers.choices[entry.name]
    if (esn0_db := choice.esn0_db if esn0_db is None else round(esn0_db, 6) + 0.0) is None:
        raise UserError(f"{entry.name} has a table for each SNR. Choose one, as in --esn0-db 5")
    if not SNR_RANGE_DB[0] <= esn0_db <= SNR_RANGE_DB[1]:
        raise UserError("--esn0-db must be from {} to {} dB".format(*SNR_RANGE_DB))
    choices = {entry.name: choice._replace(esn0_db=esn0_db)}
    supply = TableSupply(curves.receivers._replace(choices=choices))
    with Workers([settings.sdr.solver]) as workers:
        record = run_plan(supply.record(entry.name, esn0_db), study_store(), workers)[0]
    sweeps = f", at most {choice.tables.max_sweeps} sweeps" * bool(choice.tables.max_sweeps)
    origin = [
        f"Link: {title_of(settings)}{', at the Nyquist rate' * entry.at_nyquist}.",
        f"Receiver: {entry.name} ({choice.kind} table{sweeps}).",
        f"Trained at Es/N0 = {esn0_db:g} dB on {settings.lut.frames} frames, seed {settings.seed}.",
    ]
    assert llr.bits
    table = FixedPointTable(choice.tables.cells, record[choice.kind], llr.bits, llr.clip, origin)
    output = output or Path("llr_table").with_suffix(_SUFFIXES[format])
    files = {output: table.as_header() if format == "c" else table.as_memory()}
    if format == "mem":
        files[output.with_stem(f"{output.stem}_vectors")] = table.vectors_as_memory()
    _check_replaceable(list(files))
    for path, text in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, "ascii")
    print(*origin, f"{table.cells.bins} bins and 4 point masses, with {llr}.", sep="\n")
    print(f"Wrote {' and '.join(map(str, files))}.")


def _chosen(settings: Settings, name: str | None) -> ReceiverEntry:
    tabled = {e.name: e for e in settings.coded.receivers if e.name in settings.coded.tables}
    if not tabled:
        raise UserError(
            "no receiver of this study has a lookup table. Add sosdr to coded.receivers in "
            "params.yaml"
        )
    if name is None:
        return tabled.get("sosdr") or next(iter(tabled.values()))
    for own in (own for own in tabled if own.lower() == name.lower()):
        return tabled[own]
    raise UserError(f"{name} is no receiver with a lookup table; {suggestion(name, tabled)}")


def _quantiser(entry: ReceiverEntry, bits: int | None, clip: float | None) -> Llr:
    given = {name: each for name, each in {"bits": bits, "clip": clip}.items() if each is not None}
    try:
        llr = Llr.model_validate(dict(entry.llr or Llr()) | given)
    except ValidationError as error:
        fault = error.errors()[0]
        cause = fault["msg"].removeprefix("Value error, ").replace("Input should", "it must")
        raise UserError(f"--{fault['loc'][0]}: {cause}") from None
    if not llr.bits:
        raise UserError(
            f"the LLRs of {entry.name} are not quantised. Give their word length, as in --bits 6"
        )
    return llr


def _check_replaceable(paths: list[Path]) -> None:
    for path in filter(Path.exists, paths):
        if FixedPointTable.MARK.encode() not in path.read_bytes()[:200]:
            raise UserError(
                f"{path} exists, and is no table that ftn has exported. Name another file with "
                "--output"
            )
