"""Start or stop a two-node Ray cluster with a dashboard, on this machine's loopback.

eval "$(python cluster/local.py start)"
python cluster/local.py stop
"""

import argparse
import importlib
import json
import os
import secrets
import shlex
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

from pipeline.environment import local_cpus
from pipeline.errors import UserError, explained
from pipeline.execution.addresses import why_unreachable
from pipeline.execution.ray_session import import_ray, private_home

_START_SECONDS = 120


def serve(state: Path, cpus: int, port: int) -> None:
    """Run the cluster until told to stop."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    token = state / "token"
    token.touch(0o600)
    token.write_text(secrets.token_hex(32))
    access = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN_PATH": str(token)}
    for name in ("RAY_ADDRESS", "RAY_API_SERVER_ADDRESS", "RAY_AUTH_TOKEN"):
        os.environ.pop(name, None)
    os.environ.update(access, PATH=f"{Path(sys.executable).parent}:{os.environ['PATH']}")
    import_ray(loopback=True)
    with private_home() as folder:
        os.chdir(folder)
        cluster = importlib.import_module("ray.cluster_utils").Cluster()
        node = {"num_cpus": cpus, "object_store_memory": 200 << 20}
        try:
            cluster.add_node(**node, include_dashboard=True, dashboard_port=port)
            cluster.add_node(**node)
            access["RAY_ADDRESS"] = cluster.address
            access["RAY_API_SERVER_ADDRESS"] = f"http://127.0.0.1:{port}"
            (state / "starting").write_text(json.dumps({"pid": os.getpid(), "access": access}))
            (state / "starting").rename(state / "running.json")
            while True:
                time.sleep(60)
        finally:
            cluster.shutdown()


def _server(state: Path) -> psutil.Process | None:
    try:
        server = psutil.Process(json.loads((state / "running.json").read_text())["pid"])
        return server if str(state) in server.cmdline() else None  # its number may have been reused
    except (FileNotFoundError, psutil.Error):
        return None


def start(state: Path, cpus: int, port: int) -> None:
    running, log = state / "running.json", state / "log"
    if not _server(state):
        if why_unreachable(f"127.0.0.1:{port}") is None:
            raise UserError(f"port {port} is in use; choose another with --port")
        state.mkdir(parents=True, exist_ok=True)
        running.unlink(missing_ok=True)
        command = [sys.executable, __file__, "serve", "--state", str(state)]
        command += ["--cpus", str(cpus), "--port", str(port)]
        with log.open("w") as output:
            server = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        deadline = time.monotonic() + _START_SECONDS
        while not running.exists():
            if server.poll() is not None or time.monotonic() > deadline:
                server.terminate()
                raise UserError(f"the cluster did not start; see {log}")
            time.sleep(0.2)
    access = json.loads(running.read_text())["access"]
    print(*(f"export {name}={shlex.quote(value)}" for name, value in access.items()), sep="\n")
    print(f"The dashboard is at {access['RAY_API_SERVER_ADDRESS']}", file=sys.stderr)


def stop(state: Path) -> None:
    if server := _server(state):
        family = [server, *server.children(recursive=True)]
        server.terminate()
        for straggler in psutil.wait_procs(family, timeout=15)[1]:
            with suppress(psutil.NoSuchProcess):
                straggler.kill()
    for name in ("running.json", "token"):
        (state / name).unlink(missing_ok=True)
    print(
        "Stopped." if server else "It was not running.", "Now `unset RAY_ADDRESS`.", file=sys.stderr
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("action", choices=("start", "stop", "serve"), metavar="{start,stop}")
    parser.add_argument("--cpus", type=int, default=max(1, local_cpus() // 2), help="of each node")
    parser.add_argument("--port", type=int, default=8265, help="of the dashboard")
    parser.add_argument(
        "--state", type=Path, default=Path(".ftn/cluster"), help="for its token and log"
    )
    given = parser.parse_args()
    with explained():
        if given.action == "stop":
            stop(given.state.resolve())
        else:
            (start if given.action == "start" else serve)(
                given.state.resolve(), given.cpus, given.port
            )
