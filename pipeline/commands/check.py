"""`ftn check`."""

from pathlib import Path

from pipeline.errors import UserError, duration, warn
from pipeline.report.derived import derived_quantities
from pipeline.running.review import review
from pipeline.settings import Settings, cost, load_settings
from pipeline.settings.flat import readings
from pipeline.settings.values import LINKS
from pipeline.work import describe

_PACKAGES = {"stages": "code.py", "ftn": "_running.py", "pipeline": "keys", "ftncore": "link.py"}


def main(file: Path, quiet: bool) -> None:
    settings = load_settings(file)
    check_names(file.parent)
    descriptions = describe.steps(settings)
    if not quiet:
        _print_section("Settings, with the defaults filled in", settings.flat(), 29)
        _print_readings(readings(settings))
        _print_section("Derived quantities", derived_quantities(settings), 36)
        _print_section("Estimated disk space and computing time", _costs(settings), 36)
    for caution in review(settings, descriptions):
        warn(caution)


def _print_section(title: str, rows: dict[str, str], width: int) -> None:
    lines = (f"  {name + ':':{width}} {value}" for name, value in rows.items())
    print(title, *lines, "", sep="\n")


def _print_readings(files: dict[str, list[str]]) -> None:
    if files:
        lines = ("\n    ".join([f"  {name}", *sentences]) for name, sentences in files.items())
        print("Input files, as ftn has read them", *lines, "", sep="\n")


def check_names(study: Path) -> None:
    """Python takes these for ftn's packages, and the first two before any of ftn's code has run."""
    for name, ours in _PACKAGES.items():
        taken = [path for path in (f"{name}.py", f"{name}/__init__.py") if (study / path).is_file()]
        if not taken or (study / name / ours).exists():  # a checkout of ftn
            continue
        if name == "stages":
            raise UserError(
                f"{taken[0]} has the same name as ftn's package stages, so DVC would run it in "
                "place of ftn's own code; rename it"
            )
        warn(
            f"{taken[0]} has the same name as ftn's package {name}, so `import ftn` will not work "
            "in this folder; rename it"
        )


def _costs(settings: Settings) -> dict[str, str]:
    found = {"disk space for LLR table training": cost.size(cost.disk_bytes(settings))}
    if settings.table_esn0_db:
        seconds = cost.training_seconds(settings)
        found["time to train the LLR tables"] = f"about {duration(seconds)} on one core"
    for link in LINKS:
        if (seconds := cost.link_bound(settings, link).seconds) > 0:
            own = any(receiver.file for receiver in settings.link(link).receivers)
            found[f"time for the {link} link"] = (
                f"about {duration(seconds)} on one core if every SNR point runs to "
                f"{link}.max_frames" + (", not counting your own receivers" if own else "")
            )
    if settings.rates:
        seconds = cost.link_bound(settings, "rates").seconds
        found["time for the information rates"] = f"about {duration(seconds)} on one core"
    return found
