"""The `ftn` command. Each subcommand is the `main` of a module in `commands`, imported on use."""

import argparse
import importlib
import os
from pathlib import Path

from pipeline.environment import ONE_THREAD
from pipeline.errors import explained
from pipeline.running import template
from pipeline.tracking.version import exact_version

_BEGINNING = """Faster-than-Nyquist studies. Begin with

  ftn init my-study --example first
  cd my-study
  ftn run

Then open reports/index.html, edit params.yaml, and run again."""


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ftn", description=_BEGINNING, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--version", action="store_true", help="name this exact code")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=purpose, description=purpose)

    init = command("init", "start a new study")
    init.add_argument("folder", type=Path, metavar="DIR")
    examples = ", ".join(template.examples())
    init.add_argument("--example", default="paper", metavar="NAME", help=f"one of {examples}")

    command("run", "check the settings, run the study and write its report")

    check = command("check", "validate the settings and print them as understood")
    check.add_argument("file", nargs="?", type=Path, default=Path("params.yaml"))
    check.add_argument("--quiet", action="store_true", help="print only what is wrong")

    ui = command("ui", "open MLflow's UI on this study")
    ui.add_argument("--port", type=int, default=5000)
    ui.add_argument("--no-browser", action="store_true", help="only print the link")

    command("record", "record in MLflow whatever is not there yet, and print the headline")

    compare = command("compare", "write one report on several studies")
    compare.add_argument("runs", nargs="*", metavar="RUN", help="a name or id, or part of one")
    compare.add_argument("--latest", type=int, metavar="N", help="the last N studies (default 2)")
    compare.add_argument("--output", type=Path, default=Path("comparison"), metavar="DIR")

    sweep = command("sweep", "run every combination of some settings, and report on them all")
    sweep.add_argument("values", nargs="+", metavar="KEY=a,b,c", help="as in channel.tau=0.7,0.8")
    sweep.add_argument(
        "--together", action="append", default=[], metavar="KEY,KEY", help="vary these in step"
    )
    sweep.add_argument("--name", help="keep its files apart, in reports/sweeps/NAME")
    sweep.add_argument("--address", help="run it as a job, at the dashboard http://HOST:8265")
    sweep.add_argument("--detach", action="store_true", help="print the job's id and return")

    submit = command("submit", "run the study as a Ray job that fills FTN_STORE")
    address = os.environ.get("RAY_API_SERVER_ADDRESS")
    submit.add_argument("--address", default=address, help="the dashboard, as http://HOST:8265")
    action = submit.add_mutually_exclusive_group()
    action.add_argument("--detach", action="store_true", help="print the job's id and return")
    action.add_argument("--status", metavar="JOB", help="print a job's status")
    action.add_argument("--logs", metavar="JOB", help="follow a job's log")
    action.add_argument("--stop", metavar="JOB", help="stop a job; its chunks are kept")

    cluster = command("cluster", "start or stop a Ray cluster of two nodes on this machine")
    cluster.add_argument("action", choices=("start", "stop"))
    cluster.add_argument("--cpus", type=int, help="of each node (default: half of this machine's)")
    cluster.add_argument("--port", type=int, default=8265, help="of the dashboard (default: 8265)")
    cluster.add_argument(
        "--state", type=Path, default=Path(".ftn/cluster"), help="a folder for its token and log"
    )

    store = command("store", "show the chunk store's size, verify it or prune it")
    store.add_argument("action", nargs="?", choices=("size", "verify", "prune"), default="size")
    store.add_argument("--older-than", type=float, metavar="DAYS", help="prune old chunks too")
    store.add_argument("--dry-run", action="store_true", help="only say what prune would delete")
    return parser


def main() -> None:
    parser = _parser()
    known, rest = parser.parse_known_args()
    is_setting = known.command == "sweep" and not any(word.startswith("-") for word in rest)
    if rest and not is_setting:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    arguments = vars(known) | ({"values": [*known.values, *rest]} if rest else {})  # after a flag
    os.environ.update(ONE_THREAD)  # before NumPy is imported
    with explained():
        if arguments.pop("version"):
            print(f"ftn {exact_version()}")
        elif command := arguments.pop("command"):
            importlib.import_module(f"pipeline.commands.{command}").main(**arguments)
        else:
            parser.exit(2, parser.format_help())
