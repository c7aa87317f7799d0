"""A dotted key changes just what writing that value into params.yaml would."""

import pytest

from pipeline.errors import UserError

PATHS = [{"delay": 0}, {"delay": 1.5, "power_db": -3}]
MINE = {"name": "Mine v1.2", "file": "receivers/mine.py", "options": {"width": 4, "depth": 2}}
LISTED = {"uncoded.receivers": ["mmse", "EP", "receivers/other.py", MINE]}


def with_entry(index, entry):
    listed = list(LISTED["uncoded.receivers"])
    listed[index] = entry
    return {"uncoded.receivers": listed}


@pytest.mark.parametrize(
    ("before", "key", "value", "after"),
    [
        (
            {"channel.paths": PATHS},
            key,
            6,
            {"channel.paths": [PATHS[0], PATHS[1] | {"k_factor_db": 6}]},
        )
        for key in ("channel.paths.1.k_factor_db", "channel.paths[1].k_factor_db")
    ]
    + [
        ({"channel.paths": PATHS[0]}, "channel.paths.0.delay", 2, {"channel.paths": {"delay": 2}}),
        ({}, "uncoded.ebn0_db.2", 15, {"uncoded.ebn0_db": [6, 12, 15]}),
        ({"channel.taps": [1, 0.5]}, "channel.taps.1", "0.2j", {"channel.taps": [1, "0.2j"]}),
        ({}, "code.generators.1", 15, {"code.generators": [5, 15]}),
        (
            {"channel.pulse": "gaussian"},
            "channel.pulse.width",
            0.4,
            {"channel.pulse": {"shape": "gaussian", "width": 0.4}},
        ),
        (
            {"uncoded.receivers": "mmse"},
            "uncoded.receivers.mmse.llr.bits",
            4,
            {"uncoded.receivers": [{"receiver": "mmse", "llr": {"bits": 4}}]},
        ),
        (LISTED, "uncoded.receivers.mmse", "dfe", with_entry(0, "dfe")),
    ]
    + [
        (LISTED, key, 3, with_entry(1, {"receiver": "ep", "options": {"iterations": 3}}))
        for key in (
            "uncoded.receivers.ep.options.iterations",
            "uncoded.receivers.1.options.iterations",
        )
    ]
    + [
        (
            LISTED,
            "uncoded.receivers.other.options.taps",
            [1, 2],
            with_entry(2, {"file": "receivers/other.py", "options": {"taps": [1, 2]}}),
        ),
        (
            LISTED,
            "uncoded.receivers.Mine v1.2.options.width",
            8,
            with_entry(3, MINE | {"options": {"width": 8, "depth": 2}}),
        ),
    ],
)
def test_a_key_leads_into_lists_and_short_forms(settings_with, before, key, value, after):
    changed = settings_with(before | {key: value})
    assert changed.flat() == settings_with(after).flat()
    if before != {"channel.pulse": "gaussian"}:  # which is not valid without a width
        assert changed.flat() != settings_with(before).flat()


@pytest.mark.parametrize(
    ("key", "cause"),
    [
        ("uncoded.receivers.2.options.a", "has no entry 2. Give an index from 0 to 0, or a"),
        ("uncoded.receivers.mmsee.options.a", "did you mean mmse"),
        ("uncoded.receivers.-1.options.a", "has no entry -1"),
        ("uncoded.receivers.mmse.options.a", "mmse has no option a"),
        ("channel.paths.0.delay", "params.yaml does not list channel.paths"),
        ("coded.receivers.sosdr.options.bins", "params.yaml does not list coded.receivers"),
        ("uncoded.ebn0_db.0.low", "uncoded.ebn0_db.0 holds one value"),
        ("channel.tau.0", "channel.tau holds one value"),
    ],
)
def test_a_key_that_leads_nowhere_is_refused_with_its_cause(settings_with, key, cause):
    with pytest.raises(UserError, match=cause):
        settings_with({key: 1})


@pytest.mark.parametrize(
    ("entry", "more", "cause"),
    [
        ({"receiver": "mmse", "llr": {"bits": 1}}, {}, "from 2 to 16 bits"),
        ({"receiver": "mmse", "llr": {"clip": 0}}, {}, "clip is 0, but must be above 0"),
        ({"receiver": "mmse", "llr": {"bit": 4}}, {}, "choose from bits, clip"),
        *(
            ({"receiver": hard, "llr": {"bits": 3}}, {}, "would round all of them to 0")
            for hard in ("sdr", "mlse", "sssgbkse")
        ),
        ({"receiver": "sdr", "options": {"max_sweeps": 0}}, {}, "from 1 to 100,000"),
        ({"receiver": "sdr", "options": {"bins": 8}}, {}, "sdr has no option bins"),
        ({"receiver": "sdr", "options": {"max_sweeps": 2}}, {"sdr.solver": "scs"}, "has no sweeps"),
    ],
)
def test_limits_on_a_receivers_precision_are_checked(settings_with, entry, more, cause):
    with pytest.raises(UserError, match=cause):
        settings_with({"uncoded.receivers": [entry]} | more)


def test_null_is_no_limit(settings_with):
    keys = "uncoded.receivers.sdr.options.max_sweeps", "uncoded.receivers.sdr.llr"
    listed = {"uncoded.receivers": ["sdr"]}
    assert settings_with(listed | dict.fromkeys(keys)).flat() == settings_with(listed).flat()
