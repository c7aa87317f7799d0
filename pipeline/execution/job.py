"""A study as a Ray job: what is uploaded, and the checks that its results will come home."""

import os
import uuid
from pathlib import Path

from pipeline.environment import store_location
from pipeline.errors import UserError
from pipeline.execution import worker
from pipeline.settings import Settings
from pipeline.store.chunks import Store
from pipeline.store.files import read_json, write_json
from pipeline.work.source import files_under, project

ENTRYPOINT = "python -m stages"
_TICKET = "job.json"


def lasting_store() -> str:
    """`FTN_STORE`, unless a job would resolve it to somewhere that Ray deletes."""
    given = os.environ.get("FTN_STORE", "").strip().removeprefix("file://")
    ray_folder = Path(os.environ.get("RAY_TMPDIR", "/tmp"), "ray")
    local = "://" not in given
    inside_ray = Path(given).is_relative_to(ray_folder) or "runtime_resources" in Path(given).parts
    if local and (not Path(os.path.expanduser(given)).is_absolute() or inside_ray):
        raise UserError(
            "the job's results would be stranded in Ray's temporary folder. Set FTN_STORE to a "
            "place that both the cluster and this machine reach: the absolute path of a shared "
            "folder, or a URL such as s3://bucket/ftn."
        )
    if not local and (given.startswith("memory:") or "@" in given or "?" in given):
        raise UserError(
            "FTN_STORE must outlast the job and hold no credentials, which Ray's dashboard would "
            "show; give those to the cluster's own environment"
        )
    return store_location()


def write_upload(settings: Settings, folder: Path) -> None:
    """This machine's code and settings, with its versions and an entry that the job must find."""
    inputs = [Path("params.yaml"), *files_under(Path("receivers"))]
    worker.write_files({str(path): path.read_bytes() for path in inputs} | project().files, folder)
    marker = uuid.uuid4().hex * 2
    Store().put(marker, {})
    versions = worker.versions(worker.libraries(settings.sdr.solver))
    write_json(folder / _TICKET, marker=marker, versions=versions)


def check_arrival() -> None:
    """Run by the job before any work."""
    location = lasting_store()
    if not Path(_TICKET).exists():  # submitted with plain `ray job submit`
        return
    ticket, store = read_json(Path(_TICKET)), Store()
    if fault := worker.mismatch(ticket["versions"]):
        raise UserError(fault)
    if store.get(ticket["marker"]) is None:
        raise UserError(
            f"{location} on the cluster is not the store that the submitting machine sees, so the "
            "results would be stranded. Set FTN_STORE to a shared folder or a URL."
        )
    store.discard(ticket["marker"])
