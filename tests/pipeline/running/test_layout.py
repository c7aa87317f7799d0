"""Each release's dvc.yaml, as its owner may have left it."""

import tarfile

import pytest
from dvc.schema import COMPILED_MULTI_STAGE_SCHEMA
from ruamel.yaml import YAML

from pipeline.keys.source import ROOT
from pipeline.running.layout import upgrade

UNCODED, CODED = "results/uncoded_pairs.csv", "results/coded_pairs.csv"
ESTIMATES = "results/uncoded_estimates.csv", "results/coded_estimates.csv"
OUTSIDE = [f"results/{each}_outside.csv" for each in ("uncoded", "coded", "rates")]
EDGES = "results/uncoded_edges.csv", "results/coded_edges.csv"
LEDGERS = "results/uncoded_chunks.csv", "results/coded_chunks.csv", "results/coded_tables"
ARCHIVES = {1: "released_study", 2: "second_release_study", 4: "third_release_study"}
TODAY = YAML(typ="safe").load(ROOT / "dvc.yaml")["stages"]["code"]["meta"]


def released(layout):
    with tarfile.open(ROOT / f"tests/data/{ARCHIVES[layout]}.tar.xz") as archive:
        return YAML(typ="safe").load(archive.extractfile("./dvc.yaml"))["stages"]


@pytest.fixture
def upgraded(tmp_path):
    def run(stages):
        """DVC takes the file before and after, and a second upgrade changes nothing."""
        path = tmp_path / "dvc.yaml"
        COMPILED_MULTI_STAGE_SCHEMA({"stages": stages})
        YAML().dump({"stages": stages}, path)
        upgrade(path)
        once = path.read_text()
        upgrade(path)
        assert path.read_text() == once
        return COMPILED_MULTI_STAGE_SCHEMA(YAML(typ="safe").load(path))["stages"]

    return run


def test_the_second_layout_gains_the_later_outputs_and_nothing_else(upgraded):
    stages = released(2)
    del stages["rates"], stages["report"]["always_changed"]
    stages["report"]["deps"].remove("results/rates.csv")
    stages["coded_ber"]["params"] = ["seed", {"lab.yaml": None}]
    found = upgraded(stages)
    stages["code"]["meta"] = TODAY
    stages["uncoded_ber"]["outs"] += [UNCODED, ESTIMATES[0], OUTSIDE[0], EDGES[0], LEDGERS[0]]
    stages["coded_ber"]["outs"] += [CODED, ESTIMATES[1], OUTSIDE[1], EDGES[1], *LEDGERS[1:]]
    stages["report"]["deps"] += [UNCODED, CODED, *ESTIMATES, *OUTSIDE[:2], *EDGES, *LEDGERS]
    stages["report"]["outs"] += [{"results/chunks": {"persist": True}}]
    assert found == stages


@pytest.mark.parametrize("layout", [1, 2, 4])
@pytest.mark.parametrize("name", ["uncoded_ber", "report"])
def test_a_deleted_stage_stays_deleted_and_nothing_waits_for_it(upgraded, layout, name):
    stages = released(layout)
    del stages[name]
    found = upgraded(stages)
    assert name not in found
    assert CODED in found["coded_ber"]["outs"]
    assert layout == 4 or UNCODED not in found.get("report", {}).get("deps", [])


@pytest.mark.parametrize("layout", [1, 2])
@pytest.mark.parametrize("meta", ["mine", ["a"], 7, None, {"by": "me"}, {"ftn_layout": "?"}])
def test_any_meta_and_a_list_of_commands_are_kept(upgraded, layout, meta):
    stages = released(layout)
    stages["code"] |= {"meta": meta, "cmd": ["date", stages["code"]["cmd"]]}
    found = upgraded(stages)
    assert found["code"]["cmd"] == ["date", "python -m stages.code"]
    kept = meta if isinstance(meta, dict) else {"note": meta} if meta else {}
    assert found["code"]["meta"] == kept | TODAY
    assert ("receivers" in found["uncoded_ber"]["deps"]) == (layout == 2)  # there, the owner's


@pytest.mark.parametrize("layout", [1, 2])
def test_renamed_repeated_and_aliased_stages_and_outputs_listed_otherwise(upgraded, layout):
    stages = released(layout)
    stages["first"] = stages.pop("code")
    stages["raw"] = {"foreach": ["once"], "do": stages.pop("uncoded_ber")}
    stages["coded_ber"]["plots"] = [{f"./{CODED}": [{"x": "ebn0_db"}]}]
    stages["count"]["deps"] = stages["report"]["deps"]
    found = upgraded(stages)
    assert found["first"]["meta"] == TODAY
    assert UNCODED in found["raw"]["do"]["outs"]
    assert CODED not in found["coded_ber"]["outs"]
    assert found["report"]["deps"][-12:] == [UNCODED, CODED, *ESTIMATES, *OUTSIDE, *EDGES, *LEDGERS]
    assert found["count"] == stages["count"]
