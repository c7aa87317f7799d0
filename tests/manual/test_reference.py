"""The reference pages against the code that they describe."""

import re
import typing
from typing import Annotated

import pytest
from pydantic import BaseModel, TypeAdapter, ValidationError
from ruamel.yaml import YAML

import ftn
import ftncore
from ftncore.catalogue import RECEIVERS
from pipeline.commands.cli import _parser
from pipeline.keys.source import ROOT
from pipeline.settings import Settings
from pipeline.settings.code import MatrixFile
from pipeline.settings.file_keys import FILE_KEYS, InputFile
from pipeline.settings.precoders import PrecoderFile
from pipeline.settings.receivers import ReceiverEntry
from tests.manual.pages import code_in, rows

WORKED_OUT = "lut.fixed_esn0_db", "uncoded.max_frames", "coded.max_frames", "receivers[].name"


def page(name):
    return (ROOT / f"docs/reference/{name}.md").read_text()


def parts(annotation):
    yield annotation
    for each in typing.get_args(annotation):
        yield from parts(each)


def fields(model, prefix=""):
    """Every key that holds a value, by its name in the manual."""
    for name, field in model.model_fields.items():
        if issubclass(model, InputFile) and name in FILE_KEYS:
            yield f"FILE.{name}", field
            continue
        kinds = list(parts(field.annotation))
        inner = [each for each in kinds if isinstance(each, type) and issubclass(each, BaseModel)]
        if not inner or inner[0] in (ReceiverEntry, PrecoderFile, MatrixFile):
            yield prefix + name, field
        else:
            origins = set(map(typing.get_origin, kinds))
            joint = "[]." if list in origins else ".NAME." if dict in origins else "."
            yield from fields(inner[0], prefix + name + joint)


FIELDS = dict([*fields(Settings), *fields(ReceiverEntry, "receivers[].")])
ROWS = {key: row for row in rows(page("settings"), "Key") for key in code_in(row[0])}


def refusal(key, value):
    field = FIELDS[key]
    try:
        TypeAdapter(Annotated[field.annotation, None, *field.metadata]).validate_python(value)
    except ValidationError as error:
        return error.errors()[0]["msg"]
    return None


def number(text):
    plain = text.replace(",", "").replace("\N{MINUS SIGN}", "-")
    return int(plain) if plain.isdigit() else float(plain)


def test_the_reference_has_every_setting_and_no_other():
    assert ROWS.keys() == FIELDS.keys()


def test_the_glossary_has_every_setting():
    terms = {key for row in rows(page("glossary"), "Key") for key in code_in(row[0])}
    assert terms == {key.partition(".NAME")[0] for key in FIELDS}


def test_every_default_is_the_models():
    for key, field in FIELDS.items():
        stated = ROWS[key][4]
        if key in WORKED_OUT or field.default is None:
            assert stated, key
            assert stated != "Required", key
            assert not code_in(stated), key
        elif field.is_required():
            assert stated == "Required", key
        else:
            assert YAML(typ="safe").load(stated.strip("`")) == field.default, key


def test_every_number_has_the_range_that_is_accepted():
    numeric = [
        key
        for key, field in FIELDS.items()
        if {int, float} & set(filter(callable, parts(field.annotation)))
        and not ROWS[key][3].startswith(("A list", "Two numbers"))
    ]
    assert len(numeric) > 40
    for key in numeric:
        pattern = r"(Above )?(\S+?)(?:(?: to |, up to |(, below ))(\S+)| or more)?"
        is_above, low, is_below, high = re.fullmatch(pattern, ROWS[key][3]).groups()
        step = 1 if int in parts(FIELDS[key].annotation) else 1e-4
        low = number(low) + step * bool(is_above)
        assert not refusal(key, low), key
        assert refusal(key, low - step), key
        top = number(high) - step * bool(is_below) if high else 1e15
        assert not refusal(key, top), key
        assert not high or refusal(key, top + step), key


def test_every_list_of_choices_is_whole():
    listed = {key: code_in(row[3]) for key, row in ROWS.items() if row[3].startswith("`")}
    assert len(listed) > 15
    for key, choices in listed.items():
        assert not any(refusal(key, each) for each in choices), key
        if choices != ["true", "false"]:
            offered = refusal(key, "zzzz").partition("choose from ")[2]
            assert offered.lower().split(", ") == [each.lower() for each in choices], key


def test_decibels_and_nanoseconds_are_given_as_units():
    for key, (_, _, unit, *_) in ROWS.items():
        assert (unit == "dB", unit == "ns") == (key.endswith("_db"), key.endswith("_ns")), key


@pytest.mark.parametrize("name", sorted(COMMANDS := _parser()._subparsers._actions[-1].choices))
def test_every_option_of_a_command_is_listed(name):
    section = page("commands").partition(f"## `ftn {name}`\n")[2].partition("\n## ")[0]
    listed = {code_in(row[0])[0].split()[0] for row in rows(section, "Option")}
    flags = {flag for action in COMMANDS[name]._actions for flag in action.option_strings}
    assert section
    assert listed == flags - {"-h", "--help"}


def test_every_receiver_is_listed_with_its_links_and_constellations():
    links = {code_in(name)[0]: link for name, link, *_ in rows(page("receivers"), "Name")}
    assert links == {
        name: "both" if len(kind.links) == 2 else kind.links[0] for name, kind in RECEIVERS.items()
    }
    supported = rows(page("receivers"), "Receivers")
    assert {name: families for names, families, *_ in supported for name in code_in(names)} == {
        name: "All" if "APSK" in kind.families else ", ".join(kind.families)
        for name, kind in RECEIVERS.items()
    }


def test_the_api_reference_has_every_public_name():
    text = (ROOT / "docs/reference/api.rst").read_text()
    listed = set(re.findall(r":: ([\w.]+)", text))
    assert listed >= {f"{p.__name__}.{name}" for p in (ftn, ftncore) for name in p.__all__}
