"""Small studies in folders of their own, run as a user would run them."""

import contextlib
import functools
import os
import re
import shutil
import socket
import sqlite3
import subprocess
import sys
import time
from pathlib import Path

import psutil
from ruamel.yaml import YAML

from pipeline.execution import scheduler
from pipeline.execution.plan import Finished
from pipeline.keys.source import PACKAGES, ROOT
from pipeline.report.of_study import report_of
from pipeline.report.summarising import summarise
from pipeline.report.writing import write_report
from pipeline.running import stage
from pipeline.running.study import compute
from pipeline.settings import load_settings
from pipeline.store.chunks import Store
from pipeline.store.files import read_csv, write_json
from pipeline.work import describe
from pipeline.work.curves import plan as curves
from pipeline.work.workspace import Workspace

SMALL = {
    "lut.frames": 600,
    "uncoded.ebn0_db": [10, 13],
    "uncoded.frame_errors": 60,
    "uncoded.max_frames": 20_000,
    "coded.ebn0_db": [8, 9.5],
    "coded.frame_errors": 30,
    "coded.max_frames": 30_000,
}
BASE = """
channel: {tau: 0.8, rolloff: 0.3}
modulation: QPSK
code: {length: 200}
uncoded: {receivers: [mmse], ebn0_db: [6, 12, 18], frame_errors: 300, max_frames: 1500}
report: {target_ber: 0.03}
"""
FLAT = {"channel.paths": [{"delay": 0}]}
LOOPBACK_ONLY = ["unshare", "-rn", "sh", "-c", 'ip link set lo up && exec "$@"', "-"]


class Study:
    def __init__(self, folder, **environment):
        self.folder = Path(folder)
        path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
        # Under CI or pytest MLflow is silent by itself, which would hide a leak.
        inherited = {k: v for k, v in os.environ.items() if not re.match("CI$|PYTEST_|GITHUB_", k)}
        self.environment = {**inherited, "PATH": path, "FTN_WORKERS": "2", **environment}

    @classmethod
    def create(cls, folder, changes=None, code=False):
        """With `code`, a git checkout of the project; otherwise just the settings."""
        study = cls(folder)
        (study.folder / "receivers").mkdir(parents=True)
        shutil.copy(ROOT / "params.yaml", folder)
        study.set({**SMALL, **(changes or {})})
        if code:
            skip = shutil.ignore_patterns("cache", "tmp", "config.local")
            for name in (*PACKAGES, "ftn", ".dvc"):
                shutil.copytree(ROOT / name, study.folder / name, ignore=skip)
            for name in ("dvc.yaml", ".dvcignore", ".gitignore", "receivers/README.md"):
                shutil.copy(ROOT / name, study.folder / name)
            study.run("git", "init")
            study.run("git", "config", "user.name", "ftn tests")
            study.run("git", "config", "user.email", "tests@ftn.invalid")
            study.commit()
        return study

    def without_mlflow(self):
        """For tests of other things: runs wait in the outbox, which saves seconds in each stage."""
        self.environment["MLFLOW_TRACKING_URI"] = f"http://127.0.0.1:{free_port()}"
        return self

    def commit(self):
        self.run("git", "add", ".")
        self.run("git", "commit", "--allow-empty", "--no-gpg-sign", "-m", "Save the study")

    def set(self, changes):
        settings = YAML().load(self.folder / "params.yaml")
        for name, value in changes.items():
            *sections, key = name.split(".")
            functools.reduce(lambda node, section: node[section], sections, settings)[key] = value
        YAML().dump(settings, self.folder / "params.yaml")

    def start(self, *command, **environment):
        return subprocess.Popen(
            list(map(str, command)),
            cwd=self.folder,
            env={**self.environment, **environment},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )

    def run(self, *command, fails=False, **environment):
        return finish(self.start(*command, **environment), fails)

    def ftn(self, *arguments, **options):
        return self.run("python", "-m", "pipeline", *arguments, **options)

    def stage(self, name, **options):
        return self.run("python", "-m", f"stages.{name}", **options)

    def read(self, name):
        return (self.folder / name).read_text()

    def rows(self, link="uncoded"):
        return read_csv(self.folder / f"results/{link}_ber.csv")

    def query(self, sql):
        with contextlib.closing(sqlite3.connect(self.folder / ".ftn/mlflow.db")) as database:
            return database.execute(sql).fetchall()

    def runs(self, experiment):
        return self.query(
            "SELECT runs.name, status FROM runs JOIN experiments USING (experiment_id) "
            f"WHERE experiments.name = '{experiment}' ORDER BY start_time"
        )

    def entries(self):
        return {path for path in (self.folder / ".ftn/store").rglob("*") if path.is_file()}

    def plan(self, link="uncoded"):
        """The points that a link begins with."""
        pool = InlinePool(cpus=1000)
        pool.wait = lambda: 1 / 0
        with contextlib.suppress(ZeroDivisionError):
            self._carry_out(link, self.folder / "never filled", pool)
        return list(dict.fromkeys(task.point for task in pool.waiting))

    def compute_here(self, store=None, link="uncoded", cpus=1):
        """A link's curves in this process. Returns the tasks that were computed."""
        self._carry_out(link, store or self.folder / ".ftn/store", pool := InlinePool(cpus))
        return pool.finished

    def summarise_here(self):
        """The whole study in this process, without its figures."""
        results, settings = self.folder / "results", load_settings(self.folder / "params.yaml")
        workspace = Workspace(results, Store(str(self.folder / ".ftn/store")))
        scheduler.run(compute(describe.steps(settings), workspace), workspace.store, InlinePool())
        return summarise(settings, workspace)

    def _carry_out(self, link, store, pool):
        results, settings = self.folder / "results", load_settings(self.folder / "params.yaml")
        if not (results / "tables").exists():
            self.give_tables([])
        workspace = Workspace(results, Store(str(store)))
        scheduler.run(
            curves.compute(describe.curves(link, settings), workspace), workspace.store, pool
        )

    def give_tables(self, records):
        write_json(self.folder / "results/tables/tables.json", records=records)

    def on_ray(self):
        """However short its work is."""
        self.environment["FTN_RAY_AFTER_SECONDS"] = "0"
        return self

    def chunks(self):
        store = Store(str(self.folder / ".ftn/store"))
        packs = [file.key for file in store.files() if "/" in file.key and not file.partial]
        return {(key[:64], name.split("/")[0]) for key in packs for name in store.read(key)}


def summary(folder, changes):
    (folder / "params.yaml").write_text(BASE)
    Study(folder).set(changes)
    return Study(folder).summarise_here()


def write_text_of(study, folder, charts=()):
    """A report's page and its data files, without the time that its figures take."""
    write_report(report_of(study, b""), charts, folder, "study.html", study=study)


def stage_keys():
    stage.write_keys(load_settings())
    return {path.name: path.read_text() for path in stage.KEYS.iterdir()}


class InlinePool:
    """Computes tasks one at a time, in the order that `pick` chooses."""

    def __init__(self, cpus=1, pick=lambda count: 0):
        self.cpus, self.pick, self.waiting, self.finished, self.most = cpus, pick, [], [], 0

    def submit(self, task):
        self.waiting.append(task)
        self.most = max(self.most, len(self.waiting))

    def expect(self, seconds, tasks):
        pass

    def wait(self):
        task = self.waiting.pop(self.pick(len(self.waiting)))
        self.finished.append(task)
        return [Finished(task, *self.compute(task))]

    @staticmethod
    def compute(task):
        compute = functools.partial(task.point.compute.bind(), **task.keywords)
        return compute(task.chunk.number, task.chunk.frames, task.described()), 1.0


def computed(tasks):
    return {(s.name, s.ebn0_db, task.chunk.number) for task in tasks for s in task.series}


def finish(process, fails=False):
    try:
        output = process.communicate(timeout=400)[0]
    finally:
        process.kill()
    assert bool(process.returncode) == fails, output
    assert "Traceback" not in output, output
    return output


def wait_until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def allowed(*command):
    """Whether this machine has the command, and lets it run."""
    return (
        bool(shutil.which(command[0]))
        and not subprocess.run(command, capture_output=True).returncode
    )


def traced(log):
    """A prefix that runs a command with only loopback, and logs where it sends."""
    calls = "trace=connect,sendto,sendmsg,sendmmsg"
    return [
        *LOOPBACK_ONLY,
        "strace",
        "-f",
        "--seccomp-bpf",
        "-qq",
        "-s",
        "0",
        "-e",
        calls,
        "-o",
        log,
    ]


def destinations(log):
    pattern = r'sin6?_port=htons\((\d+)\).*?(?:inet_addr\(|AF_INET6, )"([^"]+)"'
    return {(host, int(port)) for port, host in re.findall(pattern, Path(log).read_text())}


def outside(log):
    """A name look-up counts too, even if the resolver is on loopback."""
    loopback = re.compile(r"(::ffff:)?127\.|::1$")
    return {
        (host, port) for host, port in destinations(log) if port == 53 or not loopback.match(host)
    }


@functools.cache
def can_trace():
    return allowed(*traced(os.devnull), "true")


TRAPPED = """
import hashlib, os, pathlib, time
import ftncore

def detect(y, taps, pam, noise_variance):
    traps = pathlib.Path({traps!r})
    with open(traps / "calls", "a") as log:
        print(hashlib.md5(y).hexdigest(), os.getpid(), os.getppid(), ftncore.__file__, file=log)
    if len((traps / "calls").read_text().splitlines()) > 8 and (traps / "hold").exists():
        (traps / f"held-{{os.getppid()}}").touch()
        while (traps / "hold").exists():
            time.sleep(0.05)
    return 1.0 - 2 * pam.demodulate(y[:, : 1 - len(taps)])
"""


class TrappedStudy(Study):
    """Its one receiver logs its calls, and after eight stops in mid-chunk while `hold` exists."""

    CURVES = "results/uncoded_ber.csv"
    COMMAND = ("python", "-m", "stages.uncoded_ber")

    @classmethod
    def create(cls, folder):
        changes = {"uncoded.receivers": ["receivers/trap.py"], "uncoded.frame_errors": 10**9}
        study = super().create(folder, {**changes, "uncoded.max_frames": 7168})  # 2 x 12 chunks
        study.on_ray()
        (study.folder / "receivers/trap.py").write_text(TRAPPED.format(traps=str(folder)))
        study.compute_here(store=str(study.folder / "undisturbed"))
        study.undisturbed = study.read(cls.CURVES)
        for name in (cls.CURVES, "calls"):
            (study.folder / name).unlink()
        return study

    def start_and_hold(self, workers=2, command=COMMAND, **environment):
        """The running stage, and its workers once they are all in mid-chunk."""
        (self.folder / "hold").touch()
        driver = self.start(*command, **environment)
        wait_until(lambda: len(self.held()) >= workers or driver.poll() is not None)
        assert driver.poll() is None, driver.communicate()[0]
        return driver, self.held()

    def held(self):
        """The workers, beside each of which the receiver has a process of its own."""
        numbers = (int(path.name[5:]) for path in self.folder.glob("held-*"))
        return [psutil.Process(number) for number in numbers if psutil.pid_exists(number)]

    def release(self):
        (self.folder / "hold").unlink()

    def calls(self):
        return [line.split(maxsplit=3) for line in self.read("calls").splitlines()]

    def assert_undisturbed(self):
        assert self.read(self.CURVES) == self.undisturbed
