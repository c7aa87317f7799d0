"""The `ftn` command. Each subcommand is the `main` of a module in `commands`, imported on use."""

import argparse
import importlib
import os
from pathlib import Path

from pipeline.environment import ONE_THREAD
from pipeline.errors import explained
from pipeline.running import template
from pipeline.tracking.version import exact_version

_BEGINNING = """\
ftn simulates faster-than-Nyquist (FTN) links and reports their error rates.
A study is a folder whose file params.yaml describes the link, the receivers
and the SNR grid. To run a first study:

  ftn init my-study --example first
  cd my-study
  ftn run

Then open reports/index.html, edit params.yaml, and run again."""
_DETACH = "print the job's id and return at once, instead of following the job's log"


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ftn", description=_BEGINNING, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "--version", action="store_true", help="print ftn's release, git commit and source checksum"
    )
    commands = parser.add_subparsers(
        dest="command",
        metavar="COMMAND",
        title="commands",
        description="`ftn COMMAND --help` explains a command and its options.",
    )

    def command(name: str, purpose: str, description: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=purpose, description=description)

    init = command(
        "init",
        "create a new study from an example",
        "Create a study: a folder with the settings file params.yaml, a folder receivers/ for "
        "your own receivers, and the files that DVC needs to run the simulation. If git is "
        "installed, the folder also becomes a git repository.",
    )
    init.add_argument("folder", type=Path, metavar="DIR", help="the folder to create the study in")
    examples = ", ".join(template.examples())
    init.add_argument(
        "--example",
        default="paper",
        metavar="NAME",
        help="the example to start from (default: paper; if ftn is new to you, choose first). The "
        f"examples are {examples}",
    )

    command(
        "run",
        "simulate the study in this folder and write its report",
        "Check params.yaml, simulate the study in this folder, write the report "
        "reports/index.html and the tables in results/, and record the run in MLflow. Simulation "
        "results are cached, so a run after an interruption or a change of settings computes only "
        "what is missing. The environment variable FTN_WORKERS limits the number of CPUs used, "
        "and RAY_ADDRESS moves the simulation to a Ray cluster.",
    )

    check = command(
        "check",
        "check the settings without simulating",
        "Check a settings file without simulating anything. The output lists every setting with "
        "the defaults filled in, derived quantities such as the ISI taps and the spectral "
        "efficiency, and estimates of the disk space and computing time. Warnings point out "
        "settings that are allowed but may not be what you meant.",
    )
    check.add_argument(
        "file",
        nargs="?",
        type=Path,
        default=Path("params.yaml"),
        help="the settings file (default: params.yaml)",
    )
    check.add_argument("--quiet", action="store_true", help="print only errors and warnings")

    ui = command(
        "ui",
        "browse the recorded runs in MLflow",
        "Open MLflow's web interface, which shows the settings, curves and report of each "
        "recorded run. The command serves the interface on this machine until you press Ctrl-C. "
        "If MLFLOW_TRACKING_URI names an MLflow server, the command opens that server's page "
        "instead.",
    )
    ui.add_argument(
        "--port", type=int, default=5000, help="the port to serve the interface on (default: 5000)"
    )
    ui.add_argument(
        "--no-browser", action="store_true", help="print the link without opening a browser"
    )

    command(
        "record",
        "record in MLflow any runs that are still waiting",
        "Print the main results of the study in this folder, and record in MLflow any runs that "
        "are not there yet. `ftn run` records its own runs, so this command is normally needed "
        "only if MLflow could not be reached or refused a run.",
    )

    compare = command(
        "compare",
        "write one report that compares recorded studies",
        "Write one report on up to 12 studies that are recorded in MLflow. The report shows the "
        "settings that differ, spectral efficiency against required Eb/N0, and the error-rate "
        "curves together. Without arguments, the command compares the two latest studies.",
    )
    compare.add_argument(
        "runs",
        nargs="*",
        metavar="RUN",
        help="a study to compare: any part of its name in MLflow, or the start of its run id",
    )
    compare.add_argument(
        "--latest",
        type=int,
        metavar="N",
        help="include the N latest studies (default: 2 if no RUN is given, otherwise none)",
    )
    compare.add_argument(
        "--output",
        type=Path,
        default=Path("comparison"),
        metavar="DIR",
        help="the folder to write the report to (default: comparison)",
    )

    sweep = command(
        "sweep",
        "run the study for several values of some settings",
        "Run the study in this folder for every combination of the given values, and write one "
        "table (results/sweep.csv) and one report (reports/sweep/index.html) on all of them. All "
        "other settings come from params.yaml. That file and the study's own results are left as "
        "they are. Example: ftn sweep channel.tau=0.7,0.8,0.9 modulation=QPSK,16-QAM",
    )
    sweep.add_argument(
        "values",
        nargs="+",
        metavar="KEY=a,b,c",
        help="a settings key and its values, as a list (channel.tau=0.7,0.8) or as a range "
        "start:step:stop (channel.tau=0.6:0.1:0.9). A key may lead into a list by an index from 0 "
        "(channel.paths.1.power_db) or by a receiver's name (uncoded.receivers.ep.options.damping)",
    )
    sweep.add_argument(
        "--together",
        action="append",
        default=[],
        metavar="KEY,KEY",
        help="pair the values of these keys (first with first, second with second) instead of "
        "running every combination; may be given more than once",
    )
    sweep.add_argument(
        "--name",
        help="write to reports/sweeps/NAME and results/sweeps/NAME, so that other sweeps do not "
        "overwrite this sweep",
    )
    sweep.add_argument(
        "--address",
        metavar="URL",
        help="run the sweep as a job on the Ray cluster whose dashboard is at this address, such "
        "as http://HOST:8265; needs FTN_STORE, as `ftn submit` does",
    )
    sweep.add_argument("--detach", action="store_true", help=f"with --address: {_DETACH}")

    submit = command(
        "submit",
        "run the study as a job on a Ray cluster",
        "Run the study in this folder as a job on a Ray cluster. The job continues if this "
        "machine disconnects. It writes its results to the store, ftn's cache of simulation "
        "results, so the environment variable FTN_STORE must name a place that both the cluster "
        "and this machine can reach: the absolute path of a shared folder, or a URL such as "
        "s3://bucket/ftn. When the job is done, `ftn run` makes the report from the store.",
    )
    address = os.environ.get("RAY_API_SERVER_ADDRESS")
    submit.add_argument(
        "--address",
        default=address,
        metavar="URL",
        help="the address of the cluster's dashboard, such as http://HOST:8265 (default: the "
        "environment variable RAY_API_SERVER_ADDRESS)",
    )
    action = submit.add_mutually_exclusive_group()
    action.add_argument("--detach", action="store_true", help=_DETACH)
    action.add_argument("--status", metavar="JOB", help="print the status of the job with this id")
    action.add_argument("--logs", metavar="JOB", help="follow the log of the job with this id")
    action.add_argument(
        "--stop", metavar="JOB", help="stop the job with this id; the work finished so far is kept"
    )

    publish = command(
        "publish",
        "collect all that is needed to repeat the study and its sweeps",
        "Write a bundle: a folder from which someone else can repeat the study in this folder and "
        "its sweeps. It holds the settings, every file that they name, the results, the reports, "
        "this version of ftn, the versions of all other packages, and a README. It holds no "
        "credentials and no paths of this machine. `ftn verify` checks a bundle.",
    )
    publish.add_argument("folder", type=Path, metavar="DIR", help="a new folder for the bundle")

    verify = command(
        "verify",
        "simulate a published bundle again and compare the counts",
        "Check that the files of a bundle from `ftn publish` are unaltered, simulate its study and "
        "its sweeps again from an empty cache, and say for each curve whether the error counts are "
        "identical, agree within their confidence intervals, or differ. The exit status is not "
        "zero if any differ. This runs the Python files in the bundle, so read them first. "
        "RAY_ADDRESS moves the simulation to a Ray cluster.",
    )
    verify.add_argument("folder", type=Path, metavar="DIR", help="the bundle's folder")
    verify.add_argument(
        "--sample", action="store_true", help="simulate only a random sample of the frames"
    )
    verify.add_argument(
        "--minutes", type=float, help="take a sample that lasts about this long (default: 2)"
    )
    verify.add_argument(
        "--address",
        metavar="URL",
        help="simulate as a job on the Ray cluster whose dashboard is at this address; needs "
        "FTN_STORE, as `ftn submit` does, and uses a new folder within it",
    )

    export = command(
        "export-table",
        "write an LLR lookup table for a fixed-point implementation",
        "Write one of the study's log-likelihood ratio (LLR) lookup tables with quantised values, "
        "together with its index rule and test vectors. The table is trained first if the cache "
        "lacks it. Example: ftn export-table --esn0-db 5 --bits 6 --format c",
    )
    export.add_argument(
        "--esn0-db",
        type=float,
        metavar="DB",
        help="the Es/N0 at which the table is trained (default for sosdr-fixed: its own)",
    )
    export.add_argument(
        "--bits", type=int, help="the bits of an LLR, from 2 to 16 (default: the receiver's own)"
    )
    export.add_argument(
        "--clip", type=float, help="the largest LLR (default: the receiver's own, or else 8)"
    )
    export.add_argument(
        "--format",
        choices=("c", "mem"),
        default="c",
        help="a C header (the default), or memory files for Verilog's $readmemh",
    )
    export.add_argument(
        "--receiver",
        metavar="NAME",
        help="the receiver in coded.receivers whose bins, sweeps and quantiser are used (default: "
        "sosdr, or else the first that has a table)",
    )
    export.add_argument(
        "--output",
        type=Path,
        metavar="FILE",
        help="the file to write (default: llr_table.h or llr_table.mem)",
    )

    cluster = command(
        "cluster",
        "start or stop a trial Ray cluster on this machine",
        "Start or stop a Ray cluster of two nodes on this machine, to try out `ftn submit` before "
        "using a real cluster. `ftn run` does not need a cluster. Starting prints the shell "
        "commands that select the cluster, so start it with: "
        'eval "$(ftn cluster start)"',
    )
    cluster.add_argument(
        "action",
        choices=("start", "stop"),
        help="start the cluster, or stop the cluster that was started from this folder",
    )
    cluster.add_argument(
        "--cpus",
        type=int,
        metavar="N",
        help="the number of CPUs of each node (default: half of those available)",
    )
    cluster.add_argument(
        "--port", type=int, default=8265, help="the port of Ray's dashboard (default: 8265)"
    )
    cluster.add_argument(
        "--state",
        type=Path,
        default=Path(".ftn/cluster"),
        metavar="DIR",
        help="the folder for the cluster's access token and log; give the same folder to start "
        "and to stop (default: .ftn/cluster)",
    )

    store = command(
        "store",
        "inspect or clean the cache of simulation results",
        "Inspect or clean the store, where ftn caches the results of each simulated chunk (a "
        "batch of frames) so that no chunk is simulated twice. The store is in .ftn/store, unless "
        "the environment variable FTN_STORE names another folder or a URL. A study recomputes any "
        "deleted entry that it needs.",
    )
    store.add_argument(
        "action",
        nargs="?",
        choices=("size", "verify", "prune"),
        default="size",
        help="size (the default) prints the number of entries and their total size; verify tests "
        "the checksum of every entry; prune deletes damaged entries and the partial files that "
        "interrupted runs left over an hour ago",
    )
    store.add_argument(
        "--older-than",
        type=float,
        metavar="DAYS",
        help="with prune: also delete all entries written at least this many days ago",
    )
    store.add_argument(
        "--dry-run",
        action="store_true",
        help="with prune: print how much would be deleted, and delete nothing",
    )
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
            module = f"pipeline.commands.{str(command).replace('-', '_')}"
            importlib.import_module(module).main(**arguments)
        else:
            parser.exit(2, parser.format_help())
