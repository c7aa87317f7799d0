"""What a user chooses of a figure, in the settings or in Python."""

import re
from pathlib import PurePath
from typing import Annotated, Any

from pydantic import BeforeValidator, ValidationInfo

from pipeline.errors import first_line
from pipeline.settings.files.source import Source
from pipeline.settings.values import LINKS, Probability, Section, Text, as_list, one_of, suggestion

STUDY_FIGURES: tuple[str, ...] = ("ber", "fer", "cost", "operations", "passes", "exit", "rates")
STUDY_FIGURES += ("estimate", "spectrum")
_OTHER_FIGURES = r"(un)?coded_\w+|rates_\w+|(density|llr)_bit\d"
MATHEMATICS = re.compile(r"(?<!\\)\$(.+?)(?<!\\)\$")


def _styles(value: Any, info: ValidationInfo) -> list[Any]:
    """A style's file is read now, so that editing it draws the figures again."""

    def read(style: Any) -> Any:
        if not isinstance(style, str | dict | PurePath):
            raise ValueError(
                f"{style!r} is not a Matplotlib style. Give a style's name, a .mplstyle file, or "
                "parameters, as in {font.size: 9}"
            )
        if isinstance(style, dict) or not str(style).endswith(".mplstyle"):
            return style
        text = re.sub(r'("[^"\n]*")|#.*', r"\1", Source.named(str(style), info, 1).text())
        pairs = (line.partition(":") for line in text.split("\n") if line.strip())
        return {key.strip(): value.strip().strip('"') for key, _, value in pairs}

    return list(map(read, value if isinstance(value, list | tuple) else filter(None, [value])))


def is_typeset(label: str) -> bool:
    from matplotlib import mathtext  # slow to import

    try:
        mathtext.MathTextParser("path").parse(label)
    except ValueError:
        return False
    return True


def _limits(value: Any) -> Any:
    if value is not None and not (isinstance(value, list | tuple) and len(value) == 2):
        raise ValueError(
            "give the lower and the upper axis limit, as in [4, 12]; write null for a limit that "
            "should be automatic"
        )
    return value


def _listed(value: Any) -> Any:
    return list(value) if isinstance(value, tuple | set) else as_list(value)


Limits = Annotated[tuple[Probability | None, Probability | None] | None, BeforeValidator(_limits)]


class Appearance(Section):
    """Labels and colours go by a curve's name, or by its usual label."""

    labels: dict[Text, Text] = {}
    colors: dict[Text, Any] = {}
    style: Annotated[list[str | dict[str, Any]], BeforeValidator(_styles)] = []
    markers: Annotated[str, BeforeValidator(one_of(("alternating", "all")))] | None = None

    def check(self) -> None:
        """Raise ValueError for what Matplotlib would refuse."""
        formulas = [label for label in self.labels.values() if MATHEMATICS.search(label)]
        if not (formulas or self.colors or self.style):
            return
        from matplotlib import colors, rc_context, style  # slow to import

        for name, colour in self.colors.items():
            if not colors.is_color_like(colour):
                raise ValueError(
                    f"colors: {colour!r}, given for {name}, is not a colour; give a name such as "
                    'red, or a hex code in quotes, such as "#0072B2"'
                )
        with rc_context():
            for each in self.style:
                try:
                    style.use(each)
                except OSError:
                    cure = suggestion(str(each), (s for s in style.available if s[0] != "_"))
                    raise ValueError(
                        f"style: Matplotlib has no style {each!r}; name a .mplstyle file, or {cure}"
                    ) from None
                except (KeyError, ValueError) as error:
                    raise ValueError(
                        f"style: Matplotlib rejects this style: {first_line(error)}"
                    ) from None
        for label in (label for label in formulas if not is_typeset(label)):
            raise ValueError(
                f"labels: Matplotlib cannot typeset the formula in {label}. Correct the formula, "
                "or write a literal dollar sign as \\$"
            )


class Choices(Appearance):
    """Of one figure."""

    link: Annotated[str, BeforeValidator(one_of(LINKS))] | None = None
    receivers: Annotated[list[Text] | None, BeforeValidator(_listed)] = None
    where: dict[str, Any] = {}  # of a sweep: the values of its keys
    xlim: Limits = None
    ylim: Limits = None

    def check(self) -> None:
        super().check()
        for name, ends in (("xlim", self.xlim), ("ylim", self.ylim)):
            if ends and ends[0] is not None and ends[1] is not None and ends[0] >= ends[1]:
                raise ValueError(
                    f"{name} runs from {ends[0]:g} to {ends[1]:g}; give the lower limit first"
                )

    def over(self, under: Appearance) -> "Choices":
        kept = {key: getattr(self, key) for key, each in self if each is not None}
        kept |= {key: getattr(under, key) | kept[key] for key in ("labels", "colors")}
        kept["where"] = self.where or getattr(under, "where", {})
        kept |= {"style": self.style or under.style, "markers": self.markers or under.markers}
        return Choices.model_construct(
            **{k: v for k, v in under if k in Choices.model_fields} | kept
        )


def figure_name(name: Any) -> str:
    is_other = re.fullmatch(_OTHER_FIGURES, str(name))
    return str(name) if is_other else one_of(STUDY_FIGURES)(name)
