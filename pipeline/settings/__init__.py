"""params.yaml, validated in one place."""

from pathlib import Path

from pydantic import ValidationError

from pipeline.errors import UserError
from pipeline.settings.feasibility import check_feasible
from pipeline.settings.messages import explain
from pipeline.settings.model import Settings
from pipeline.settings.reader import read_yaml

__all__ = ["Settings", "load_settings"]


def load_settings(path: Path = Path("params.yaml")) -> Settings:
    """Read a study's settings, or raise UserError with what is wrong and how to put it right."""
    values, lines = read_yaml(path)
    try:
        settings = Settings.model_validate(values)
        check_feasible(settings)
    except ValidationError as error:
        raise UserError(explain(error, path, lines)) from None
    except ValueError as error:
        raise UserError(f"{path}: {error}") from None
    return settings
