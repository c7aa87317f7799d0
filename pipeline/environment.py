"""Where things run and are kept. All of it comes from the environment, none from the settings."""

import os
from pathlib import Path
from urllib.parse import quote, unquote

from pipeline.errors import UserError

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"
)


def study_root() -> Path:
    """The real study, even when DVC runs an experiment in a copy that it will delete."""
    return Path(os.environ.get("DVC_ROOT") or Path.cwd()).resolve()


def user_cache() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))


def state_folder() -> Path:
    return study_root() / ".ftn"


def store_location() -> str:
    """`FTN_STORE`, as a URL or an absolute path."""
    location = os.environ.get("FTN_STORE", "").strip().removeprefix("file://")
    if "://" in location:
        return location
    return str(
        study_root() / os.path.expanduser(location) if location else state_folder() / "store"
    )


def tracking_database() -> Path | None:
    """MLflow's SQLite file, unless runs go elsewhere."""
    uri = os.environ.get("MLFLOW_TRACKING_URI") or "sqlite:///.ftn/mlflow.db"
    path = uri.removeprefix("sqlite:///").partition("?")[0]
    return study_root() / unquote(path) if uri.startswith("sqlite:///") else None


def tracking_uri() -> str:
    uri, database = os.environ.get("MLFLOW_TRACKING_URI", ""), tracking_database()
    if database is None:
        return uri
    return f"sqlite:///{quote(str(database))}{''.join(uri.partition('?')[1:])}"


def ray_address() -> str | None:
    address = os.environ.get("RAY_ADDRESS", "").strip()
    return None if address in ("", "local") else address


def seconds_in(name: str, default: float) -> float:
    try:
        return float(os.environ.get(name) or default)
    except ValueError:
        raise UserError(
            f"the environment variable {name} is {os.environ[name]!r}, which is not a number. Set "
            f"it to a number of seconds, such as {default:g}, or unset it"
        ) from None


def local_cpus() -> int:
    """`FTN_WORKERS`, or else as many as this process's affinity and its container's quota allow."""
    text = os.environ.get("FTN_WORKERS", "").strip()
    if text and not (text.isdecimal() and int(text) > 0):
        raise UserError(
            f"the environment variable FTN_WORKERS is {text!r}. Set it to the number of CPUs to "
            "use, a whole number of at least 1, or unset it to use all of them"
        )
    if text:
        return int(text)
    from joblib import cpu_count  # It is slow to import.

    return int(cpu_count())


def require_study() -> None:
    if not Path("params.yaml").is_file():
        raise UserError(
            "there is no params.yaml in this folder. Change to a study's folder, or create a "
            "study with `ftn init DIR`"
        )
