"""A self-contained HTML page around some figures."""

import base64
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import jinja2

from pipeline.report import wording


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
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template(template).render(figures=figures, wording=wording, **values)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "index.html").write_text(page, "utf-8")
