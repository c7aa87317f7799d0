"""A self-contained HTML page around some figures."""

import base64
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import jinja2

from pipeline.report import wording
from pipeline.report.cases import Case, merged
from pipeline.report.gap_table import GapTable
from pipeline.report.method import PARAGRAPHS


def write_page(template: str, folder: Path, drawn: Iterable[dict[str, str]], **values: Any) -> None:
    """`drawn` has the name and the caption of each figure that has been saved in the folder."""
    figures = {}
    for number, figure in enumerate(drawn, 1):
        image = (folder / "figures" / f"{figure['name']}.png").read_bytes()
        figures[figure["name"]] = {
            **figure,
            "number": number,
            "png": base64.b64encode(image).decode(),
        }
    values |= {"wording": wording, "paragraphs": PARAGRAPHS, "gap_table": GapTable}
    values |= {"case": Case, "merged": merged, "distinct": _distinct}
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "index.html").write_text(render(template, figures=figures, **values), "utf-8")


def render(template: str, is_html: bool = True, **values: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=is_html,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    return environment.get_template(template).render(**values)


def _distinct(cases: Iterable[Case], field: str) -> list[tuple[str, Any]]:
    """The items of that mapping in any of their studies."""
    items = (item for case in cases for item in getattr(case.study, field).items())
    return list({repr(item): item for item in items}.values())
