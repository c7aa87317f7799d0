"""A self-contained HTML page around some figures."""

import base64
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import jinja2

from pipeline.report import wording
from pipeline.report.style import Plot


def write_page(template: str, folder: Path, plots: Iterable[Plot | None], **values: Any) -> None:
    figures: dict[str, dict[str, Any]] = {}
    for plot in filter(None, plots):
        plot.save(folder / "figures")
        image = base64.b64encode((folder / "figures" / f"{plot.name}.png").read_bytes()).decode()
        number = len(figures) + 1
        figures[plot.name] = {
            "name": plot.name,
            "number": number,
            "caption": plot.caption,
            "png": image,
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
