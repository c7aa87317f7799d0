"""Run a study as a job on a cluster that grows from no workers, and lose a node on the way.

Ray's real autoscaler starts the nodes on this machine's loopback, and the store is on a local S3
server. The results are compared with those of a run without a cluster. It needs the packages of
requirements-dev.txt.
"""

import argparse
import importlib
import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import psutil

from benchmarks.s3 import s3_bucket
from pipeline.execution.addresses import why_unreachable
from pipeline.execution.ray_session import import_ray, private_home

_HEAD_ID = "f" * 51 + "00000"  # as Ray's provider of local nodes has it
_MOST_NODES = 3
_OBJECT_STORE_BYTES = 100 << 20


def _free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as server:
        return int(server.getsockname()[1])


def _until(condition: Callable[[], Any], what: str, seconds: float = 300) -> Any:
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        if time.monotonic() > deadline:
            sys.exit(f"error: {what} did not happen within {seconds:g} s")
        time.sleep(0.2)
    return found


def _kill_family(process: psutil.Process) -> None:
    with suppress(psutil.NoSuchProcess):
        for each in [process, *process.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                each.kill()


def _start_head(home: Path, address: str, dashboard_port: int) -> psutil.Process:
    provider = "ray.autoscaler._private.fake_multi_node.node_provider.FakeMultiNodeProvider"
    worker = {"CPU": 1, "object_store_memory": _OBJECT_STORE_BYTES}
    configuration = {
        "cluster_name": "ftn",
        "max_workers": _MOST_NODES,
        "idle_timeout_minutes": 0.1,
        "provider": {"type": "external", "module": provider, "gcs_address": address}
        | dict.fromkeys(("use_node_id_as_ip", "disable_node_updaters", "launch_multiple"), True)
        | {"disable_launch_config_check": True},
        "head_node_type": "ray.head.default",
        "available_node_types": {
            "ray.head.default": {"resources": {"CPU": 0}, "node_config": {}, "max_workers": 0},
            "worker": {"resources": worker, "node_config": {}, "max_workers": _MOST_NODES},
        },
        "auth": {},
        "file_mounts": {},
        "cluster_synced_files": [],
        **{f"{node}setup_commands": [] for node in ("", "head_", "worker_")},
        **{f"{node}_start_ray_commands": [] for node in ("head", "worker")},
    }
    (path := home / "autoscaling.json").write_text(json.dumps(configuration))
    command = ["ray", "start", "--head", "--block", "--num-cpus=0", f"--autoscaling-config={path}"]
    command += [f"--port={address.partition(':')[2]}", f"--dashboard-port={dashboard_port}"]
    command += [f"--ray-client-server-port={_free_port()}"]
    command += ["--min-worker-port=0", "--max-worker-port=0"]
    command += ["--dashboard-agent-listen-port=0", f"--object-store-memory={_OBJECT_STORE_BYTES}"]
    variables = dict.fromkeys(("RAY_FAKE_CLUSTER", "RAY_enable_autoscaler_v2"), "1")
    variables["RAY_CLOUD_INSTANCE_ID"] = variables["RAY_OVERRIDE_NODE_ID_FOR_TESTING"] = _HEAD_ID
    variables["AUTOSCALER_UPDATE_INTERVAL_S"] = "1"
    head = subprocess.Popen(command, env=os.environ | variables, stdout=subprocess.DEVNULL)
    return psutil.Process(head.pid)


def _busy_node(head: psutil.Process) -> psutil.Process | None:
    """The raylet of a worker that is in the middle of a chunk."""
    for process in head.children(recursive=True):
        with suppress(psutil.Error):
            if process.cmdline()[:1] == ["ray::execute"]:
                return process.parent()
    return None


def _run(study: Path, **variables: str) -> str:
    environment = os.environ | variables
    return subprocess.check_output(["ftn", "run"], cwd=study, env=environment, text=True)


def main(settings: Path) -> None:
    for name in [name for name in os.environ if name.startswith(("RAY_", "FTN_", "MLFLOW_"))]:
        del os.environ[name]
    os.environ["PATH"] = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    os.environ["RAY_AUTH_TOKEN"] = secrets.token_hex(32)
    import_ray(loopback=True)
    status = importlib.import_module("ray.autoscaler.v2.sdk").get_cluster_status
    with ExitStack() as stack:
        store, home = stack.enter_context(s3_bucket()), stack.enter_context(private_home())
        address, port = f"127.0.0.1:{_free_port()}", _free_port()
        stack.callback(_kill_family, head := _start_head(home, address, port))
        for study in (on_cluster := home / "on-cluster", alone := home / "alone"):
            study.mkdir()
            shutil.copyfile(settings, study / "params.yaml")

        def workers() -> int:
            nodes = status(address).active_nodes + status(address).idle_nodes
            return sum(node.node_id != _HEAD_ID for node in nodes)

        def demand() -> int:
            requests = status(address).resource_demands.cluster_constraint_demand
            return sum(each.count for request in requests for each in request.bundles_by_count)

        def say(text: str) -> None:
            print(f"{time.monotonic() - start:4.0f} s: {text}", flush=True)

        _until(lambda: not why_unreachable(f"127.0.0.1:{port}"), "the head's start")
        _until(lambda: status(address).idle_nodes or status(address).active_nodes, "its joining")
        start, command = time.monotonic(), ["ftn", "submit", "--address", f"127.0.0.1:{port}"]
        say(f"submitting to {workers()} workers")
        job = subprocess.Popen(command, cwd=on_cluster, env=os.environ | {"FTN_STORE": store})
        stack.callback(job.kill)
        say(f"{_until(demand, 'a request')} CPUs are requested, of {workers()} workers")
        _kill_family(_until(lambda: _busy_node(head), "a chunk"))
        say("a node was killed in the middle of a chunk")
        if job.wait():
            sys.exit("error: the job failed")
        if demand():
            sys.exit("error: the job has left its request for CPUs standing")
        say("the job has ended, and has withdrawn its request")
        _until(lambda: not workers(), "the shrinking")
        started = len(importlib.import_module("ray.util.state").list_nodes(address)) - 1
        say(f"all {started} workers that were started have gone again")

        replay = _run(on_cluster, FTN_STORE=store)
        _run(alone)
        counts = [line.split()[0] for line in replay.splitlines() if "chunks computed" in line]
        if set(counts) != {"0"}:
            sys.exit(f"error: the job left work undone:\n{replay}")
        for path in (alone / "results").glob("*.csv"):
            if path.read_bytes() != (on_cluster / "results" / path.name).read_bytes():
                sys.exit(f"error: {path.name} differs from that of a run without a cluster")
        print("The results are the same bytes as without a cluster.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("settings", nargs="?", type=Path, default=Path("params.yaml"))
    main(parser.parse_args().settings)
