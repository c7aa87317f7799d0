"""Real Ray clusters on loopback. The tests that share one build on each other, in order."""

import importlib.util
import json
import re
import shlex
from pathlib import Path

import jsonschema
import pytest
from ruamel.yaml import YAML

from pipeline.errors import UserError
from pipeline.execution import worker
from pipeline.execution.ray_session import check_reachable
from pipeline.keys.source import ROOT
from pipeline.running import job
from pipeline.store.files import write_json
from tests.studies import (
    Study,
    can_trace,
    destinations,
    finish,
    free_port,
    outside,
    traced,
    wait_until,
)

pytestmark = pytest.mark.xdist_group("cluster")
LOCAL = ROOT / "cluster/local.py"

# A head without CPUs, which gets a node with one when the file `grow` appears.
GROWING = """
import json, pathlib, time
from pipeline.execution.ray_session import import_ray, private_home
ray, study = import_ray(loopback=True), pathlib.Path.cwd()
from ray.cluster_utils import Cluster
from ray._private.ray_constants import AUTOSCALER_RESOURCE_REQUEST_CHANNEL
from ray.experimental.internal_kv import _internal_kv_get
with private_home():
    cluster, node = Cluster(), dict(object_store_memory=100 << 20)
    first_autoscaler = {"_system_config": {"enable_autoscaler_v2": False}}
    cluster.add_node(num_cpus=0, include_dashboard=False, **node, **first_autoscaler)
    ray.init(cluster.address)
    (study / "address").write_text(cluster.address)
    while not (study / "stop").exists():
        time.sleep(0.2)
        asked = json.loads(_internal_kv_get(AUTOSCALER_RESOURCE_REQUEST_CHANNEL) or "[]")
        with open(study / "demands", "a") as log:
            print(len(asked), file=log)
        if (study / "grow").exists() and asked:
            (study / "grow").unlink()
            cluster.add_node(num_cpus=1, **node)
    ray.shutdown()
    cluster.shutdown()
"""


@pytest.fixture(scope="module")
def access(tmp_path_factory):
    """The variables that lead to the local two-node cluster."""
    home = Study(tmp_path_factory.mktemp("cluster"))
    output = home.ftn("cluster", "start", "--cpus", 1, "--port", free_port())
    yield dict(
        shlex.split(line)[1].split("=", 1)
        for line in output.splitlines()
        if line.startswith("export")
    )
    assert "The local Ray cluster has stopped." in home.ftn("cluster", "stop")


@pytest.mark.slow
def test_a_job_fills_the_store_and_the_study_replays_it(access, study, tmp_path):
    study.environment |= {**access, "FTN_STORE": str(tmp_path / "shared")}
    study.set({"uncoded.ebn0_db": 10, "coded.ebn0_db": 7})
    output = study.ftn("submit")
    identity = re.search(r"Submitted (\S+)", output)[1]
    assert "chunks computed, 0 from the store" in output
    assert Path(access["RAY_AUTH_TOKEN_PATH"]).read_text() not in output
    assert study.ftn("submit", "--status", identity).strip() == "SUCCEEDED"
    assert study.compute_here(str(tmp_path / "shared")) == []
    replayed = study.read("results/uncoded_ber.csv")
    assert study.compute_here()
    assert study.read("results/uncoded_ber.csv") == replayed


@pytest.mark.slow
def test_a_sweep_runs_as_a_job_and_is_reported_from_the_store(access, study, tmp_path):
    study.environment |= {**access, "FTN_STORE": str(tmp_path / "shared")}
    words = "channel.tau=0.8,0.9", "coded.receivers=[]", "uncoded.receivers=mmse"
    output = study.without_mlflow().ftn(
        "sweep", *words, "--address", access["RAY_API_SERVER_ADDRESS"]
    )
    assert re.search(r"The job is done.\n0 chunks computed", output)
    assert len(study.read("results/sweep.csv").splitlines()) == 3


@pytest.mark.slow
def test_a_bundle_is_verified_as_a_job_and_sampled_on_the_cluster(access, study, tmp_path):
    study.set({"coded.receivers": ["sosdr"], "uncoded.receivers": ["mmse"]})
    study.without_mlflow().ftn("sweep", "channel.tau=0.8,0.9")
    study.ftn("publish", bundle := tmp_path / "bundle")
    shared = {**access, "FTN_STORE": str(tmp_path / "shared")}
    output = study.ftn("verify", bundle, "--address", access["RAY_API_SERVER_ADDRESS"], **shared)
    assert re.search(r"The job is done.\n0 chunks computed", output)
    assert "Identical: 4; agree within their intervals: 0; differ: 0" in output
    assert list((tmp_path / "shared").glob("*")) == []
    assert "Identical: 4;" in study.ftn("verify", bundle, "--minutes", 0.01, **shared)


@pytest.mark.slow
def test_a_detached_job_can_be_stopped_and_needs_the_token(access, trapped):
    trapped.environment |= {**access, "FTN_STORE": str(trapped.folder / "shared")}
    (trapped.folder / "hold").touch()
    identity = re.search(r"Submitted (\S+)", trapped.ftn("submit", "--detach"))[1]
    assert "token" in trapped.ftn("submit", "--stop", identity, fails=True, RAY_AUTH_TOKEN="wrong")
    assert "Stopped" in trapped.ftn("submit", "--stop", identity)
    assert "ended with the status STOPPED" in trapped.ftn("submit", "--logs", identity, fails=True)


@pytest.mark.slow
def test_both_nodes_run_the_drivers_code_and_losing_one_takes_no_retry(access, trapped):
    without_retries = (
        "import runpy, stages, pipeline.execution.ray_pool as pool; pool._RETRIES = 0; "
        "runpy.run_module('stages.uncoded_ber', run_name='__main__', alter_sys=True)"
    )
    command = "python", "-c", without_retries
    driver, workers = trapped.without_mlflow().start_and_hold(command=command, **access)
    raylets = sorted((each.parent() for each in workers), key=lambda raylet: raylet.create_time())
    assert raylets[0] != raylets[1]
    for process in [raylets[1], *raylets[1].children(recursive=True)]:
        process.kill()
    trapped.release()
    finish(driver)
    trapped.assert_undisturbed()
    assert all("ftn-code-" in call[3] for call in trapped.calls())


@pytest.mark.slow
def test_a_cluster_without_cpus_says_so_shows_its_demand_and_uses_a_node_that_joins(trapped):
    trapped.environment |= {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": "for-this-test-alone"}
    cluster = trapped.without_mlflow().start("python", "-c", GROWING)

    def withdrawn():
        """All 24 chunks were asked for at once."""
        demands = trapped.read("demands").split()
        return "24" in demands and demands[-1] == "0"

    try:
        wait_until((trapped.folder / "address").exists, seconds=60)
        trapped.environment["RAY_ADDRESS"] = trapped.read("address")
        output = trapped.stage("uncoded_ber", fails=True, FTN_CPU_WAIT_SECONDS="1")
        assert "has no CPU; waiting" in output
        assert "has had no CPU for 1 s" in output
        wait_until(withdrawn, seconds=10)
        (trapped.folder / "grow").touch()
        trapped.stage("uncoded_ber")
        trapped.assert_undisturbed()
        wait_until(withdrawn, seconds=10)
    finally:
        (trapped.folder / "stop").touch()
        cluster.communicate()


@pytest.mark.slow
def test_a_job_grows_a_cluster_from_no_workers_outlives_a_node_and_fills_s3(study):
    study.set({"coded.receivers": [], "uncoded.receivers": ["bcjr"], "uncoded.ebn0_db": [11, 12]})
    study.set({"uncoded.frame_errors": 10**6, "uncoded.max_frames": 130_048})
    output = Study(ROOT).run("python", "-m", "cluster.try_autoscaler", study.folder / "params.yaml")
    assert (
        int(re.search(r"(\d+) CPUs are requested, of 0 workers", output)[1]) == 56
    )  # all its chunks
    assert int(re.search(r"all (\d+) workers that were started", output)[1]) >= 3
    assert "The results are the same bytes" in output


@pytest.mark.slow
def test_the_local_cluster_aims_no_connection_outside(trapped):
    if not can_trace():
        pytest.skip("needs strace, ip and leave to make a network namespace")
    script = f'eval "$(python "$0" start)" && {" ".join(trapped.COMMAND)}; python "$0" stop'
    output = trapped.without_mlflow().run(
        *traced(trapped.folder / "trace"), "sh", "-c", script, LOCAL
    )
    assert "Its dashboard is at" in output
    assert "The local Ray cluster has stopped." in output
    trapped.assert_undisturbed()
    assert destinations(trapped.folder / "trace")
    assert outside(trapped.folder / "trace") == set()


def test_a_version_mismatch_is_named():
    versions = worker.versions(worker.libraries("banded"))
    assert worker.mismatch(versions) is None
    fault = worker.mismatch({**versions, "numpy": "1.0", "Python": "3.0", "absent": "2"})
    assert re.search(
        r"Python is \S+ on the node but should be 3.0; "
        r"numpy is \S+ on the node but should be 1.0; absent is missing",
        fault,
    )


@pytest.mark.parametrize(
    "store", ["", "store", "/tmp/ray/session/store", "memory://x", "sftp://me:pw@host/x"]
)
def test_a_submission_whose_results_would_not_come_home_is_refused(monkeypatch, store):
    monkeypatch.setenv("FTN_STORE", store)
    with pytest.raises(UserError, match="FTN_STORE"):
        job.lasting_store()


def test_a_job_refuses_a_folder_that_the_submitter_does_not_share(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FTN_STORE", str(tmp_path))
    write_json(Path("job.json"), marker="a" * 64, versions={})
    with pytest.raises(UserError, match="results would never reach you"):
        job.check_arrival()


def test_an_address_where_nothing_listens_is_named():
    with pytest.raises(UserError, match="no Ray cluster answers"):
        check_reachable(f"127.0.0.1:{free_port()}")


def test_the_launcher_configuration_fits_rays_schema():
    schema = (
        Path(importlib.util.find_spec("ray").origin).with_name("autoscaler") / "ray-schema.json"
    )
    configuration = YAML(typ="safe").load(ROOT / "cluster/launcher.yaml")
    validator = jsonschema.Draft7Validator(json.loads(schema.read_text()))
    assert list(validator.iter_errors(configuration)) == []


def test_what_every_node_installs_opens_the_documented_store():
    assert "s3://" in (ROOT / "docs/how-to/cluster.md").read_text()
    assert all(f"\n{n}==" in (ROOT / "requirements.txt").read_text() for n in ("s3fs", "dvc-s3"))


def test_the_kuberay_recipe_names_the_pinned_ray():
    version = YAML(typ="safe").load(ROOT / "cluster/kuberay.yaml")["spec"]["rayVersion"]
    assert f"\nray=={version}\n" in (ROOT / "requirements.txt").read_text()
