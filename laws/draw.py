"""The settings of a random study. A seed always gives the same ones.

Receivers come from the catalogue, and constellations, codes and their keys from the settings, so a
new one is drawn at once. A new key has to be given its values here before any law is checked.
"""

import random
from collections.abc import Callable
from typing import Any

from ftncore.catalogue import RECEIVERS
from ftncore.codes import sizes
from ftncore.codes.construction import CONSTRUCTIONS
from ftncore.codes.crc import CRC_POWERS
from ftncore.modulation import MODULATIONS
from ftncore.propagation.profiles import PROFILES
from laws.trial import Values, listing, seconds_per_frame, understood
from pipeline.settings.channel import Channel
from pipeline.settings.code import FAMILIES, Code
from pipeline.settings.estimation import Estimation
from pipeline.settings.file_keys import FILE_KEYS
from pipeline.settings.frame import Frame
from pipeline.settings.impairments import (
    AMPLIFIERS,
    INTERPOLATIONS,
    Amplifier,
    FrontEnd,
    IqImbalance,
    Transmitter,
)
from pipeline.settings.precoders import PRECODERS
from pipeline.settings.pulses import SHAPES

Draw = Callable[[random.Random], Any]

_SNR_EDGES_DB = -5, 2, 7, 12, 18, 25, 33, 45, 60
_RECEIVERS, _TRIES = 3, 3000
_MOST_SECONDS = 0.012  # for one receiver on one frame
_TEXTBOOK_TAPS = [1, -1], [1, 2, 1], [1, 1, -1, -1], [0.227, 0.46, 0.688, 0.46, 0.227]


def _any_of(*choices: Any) -> Draw:
    return lambda rng: rng.choice(choices)


def _some(rng: random.Random, draws: dict[str, Draw], *keys: str) -> Values:
    return {key: draws[key](rng) for key in keys or draws}


def _taps(rng: random.Random) -> list[Any]:
    def tap(lag: int, is_complex: bool) -> Any:
        real, imaginary = (round(rng.gauss(0, 0.8**lag), 2) or 0.01 for _ in range(2))
        return f"{real}{imaginary:+}j" if is_complex else real

    kind = rng.choice(["textbook", "real", "complex"])
    drawn = [tap(lag, kind == "complex") for lag in range(rng.randint(2, 7))]
    return list(rng.choice(_TEXTBOOK_TAPS)) if kind == "textbook" else drawn


def _paths(rng: random.Random) -> list[dict[str, float]]:
    digits = rng.choice([0, 1])
    later = [round(rng.uniform(0, 5), digits) for _ in range(rng.randint(0, 3))]
    return [{"delay": delay, "power_db": -rng.randint(0, 8)} for delay in [0, *later]]


def _fixed_paths(rng: random.Random) -> list[dict[str, Any]]:
    """Now and then, with one that fades."""
    gains = (
        complex(round(rng.gauss(0, 0.4), 2), round(rng.gauss(0, 0.4), 2) or 0.1) for _ in range(3)
    )
    later = [{"delay": round(rng.uniform(0.3, 4), 1), "gain": str(gain)} for gain in gains]
    return [
        {"delay": 0, "gain": 1},
        *later[: rng.randint(0, 3)],
        *_paths(rng)[1:2] * (rng.random() < 0.3),
    ]


def _pulse(rng: random.Random) -> Values:
    shape = rng.choice([None, *SHAPES[1:]])
    if shape is None:
        return {"file": "pulse.csv", "samples_per_interval": rng.choice([4, 5, 6])}
    width = {"width": rng.choice([0.3, 0.5, 0.7])} if shape == "gaussian" else {}
    return {"shape": shape, **width}


CHANNEL: dict[str, Draw] = {
    "tau": lambda rng: min(1, round(rng.uniform(0.3, 1.04), 2)),
    "rolloff": _any_of(0, 0.1, 0.22, 0.3, 0.3, 0.3, 0.5, 0.5, 1),
    "truncation_db": _any_of(-50, -50, -50, -35, -20),
    "taps": _taps,
    "paths": _paths,
    "profile": lambda rng: {"name": rng.choice(list(PROFILES)), "delay_spread_ns": 100},
    "responses": lambda rng: {
        "file": "responses.csv",
        "each": "row",
        "sample_ns": rng.choice([40, 130, 200]),
    },
    "interval_ns": _any_of(260, 520, 1000),
    "doppler": _any_of(1e-4, 1e-3, 1e-2),
    "pulse": _pulse,
    "carriers": lambda rng: {
        "count": rng.choice([2, 3, 4, 8, 24]),
        "spacing": round(rng.uniform(0.5, 1.4), 2),
    },
    "antennas": lambda rng: {end: rng.choice([1, 2, 2, 3, 4]) for end in ("transmit", "receive")},
}
_PULSE = "tau", "rolloff", "truncation_db"
_CHANNELS = _PULSE, _PULSE, (*_PULSE, "paths"), ("taps",)
_SIGNALS = (
    *[("pulse",), ("pulse", "paths"), ("pulse", "real")],
    *[("precoder",)] * 4,
    *[("carriers",), ("antennas", "paths")] * 2,
    *[("carriers", "paths"), ("carriers", "antennas", "paths")],
)

FRAME: dict[str, Draw] = {
    "cyclic_prefix": _any_of(2, 8, 8, 16, 16, 32),
    "edges": _any_of("continuous"),
    "neighbours": _any_of(None, None, 4, 24),
}
AMPLIFIER: dict[str, Draw] = {
    "model": _any_of(*AMPLIFIERS),
    "file": _any_of("tube.csv"),
    "backoff_db": _any_of(2, 6, 12, 20),
    "smoothness": _any_of(1, 2, 10),
    "interpolation": _any_of(*INTERPOLATIONS),
}
IQ_IMBALANCE: dict[str, Draw] = {"gain_db": _any_of(0, 0.2, -1), "phase_deg": _any_of(1, -5)}
TRANSMITTER: dict[str, Draw] = {
    "amplifier": lambda rng: _some(
        rng,
        AMPLIFIER,
        *rng.choice([("model", "smoothness")] * 2 + [("file", "interpolation")]),
        "backoff_db",
    ),
    "precoder": _any_of(*PRECODERS, "filter.csv", "matrix.csv"),
    "iq_imbalance": lambda rng: _some(rng, IQ_IMBALANCE),
}
FRONT_END: dict[str, Draw] = {
    "timing_error": _any_of(0, 0.02, -0.1),
    "frequency_error": _any_of(0, 0, 1e-5, -1e-4),
    "phase_noise": _any_of(0, 0, 1e-7, 1e-5),
    "iq_imbalance": lambda rng: rng.choice([None, None, _some(rng, IQ_IMBALANCE)]),
}
ESTIMATION: dict[str, Draw] = {"pilots": _any_of(1, 7, 16, 40), "every": _any_of(None, 20, 100)}
COMBINED = [*TRANSMITTER, "precoder", "frame", "front_end", "estimation", "multipath"]
COMBINED += ["carriers", "antennas", "doppler", "pulse"]

CODE: dict[str, Draw] = {
    "family": _any_of(*FAMILIES, "convolutional", "ldpc-5g"),
    "length": _any_of(None, 8, 16, 32, 60, 128, 256, 300, 512, 1024, 2400, 16200),
    "info_bits": lambda rng: rng.choice(
        [None, round(2 ** rng.uniform(2, 11)), rng.choice([*sizes.DVBS2_DATA_BITS[16200].values()])]
    ),
    "interleaver": _any_of(None, None, None, True, False),
    "construction": _any_of(*CONSTRUCTIONS),
    "design_snr_db": _any_of(-2, 0, 3),
    "crc": _any_of(None, None, None, None, *CRC_POWERS),
    "list_size": _any_of(1, 1, 2, 8, 32),
    "generators": _any_of([5, 7], [5, 7], [7, 5], [23, 35], [133, 171], [13, 15, 17]),
    "recursive": _any_of(False, True),
    "puncturing": _any_of(None, None, None, [1, 1, 1, 0], [1, 1, 0, 1, 1, 0]),
    "tail_biting": _any_of(False, False, True),
    "matrix": _any_of("array.alist"),
    "iterations": _any_of(2, 5, 20),
    "rule": _any_of(*sizes.RULES),
    "schedule": _any_of(*sizes.SCHEDULES),
}

OPTIONS: dict[str, Draw] = {
    "damping": _any_of(0.2, 0.2, 0.1, 0.5),
    "go_back": _any_of(0, 1, 3, 8),
    "iterations": _any_of(10, 10, 3, 20),
    "paths": _any_of(1, 8, 64),
    "randomizations": _any_of(0, 10, 100),
}


def undrawn_keys() -> set[str]:
    drawn: dict[Any, dict[str, Draw]] = {
        Frame: FRAME,
        Channel: CHANNEL,
        Code: CODE,
        Amplifier: AMPLIFIER,
        IqImbalance: IQ_IMBALANCE,
        Transmitter: TRANSMITTER,
        FrontEnd: FRONT_END,
    }
    drawn |= {Estimation: ESTIMATION | {"file": _any_of()}}  # a user's estimator has no laws
    undrawn = {key for section, own in drawn.items() for key in section.model_fields.keys() - own}
    return undrawn - set(FILE_KEYS)  # which say how to read a file, and describe no link


def _impaired(rng: random.Random) -> Values:
    """The sections of a link that needs its waveform."""
    fading = rng.choice([(), ("paths",), ("paths",), ("profile", "interval_ns")])
    moves = ("doppler",) if fading and rng.random() < 0.6 else ()
    values: Values = {"channel": _some(rng, CHANNEL, *_PULSE, *fading, *moves)}
    if "paths" in fading and rng.random() < 0.3:
        values["channel"]["paths"][0]["k_factor_db"] = rng.choice([0, 10])
    sections = {
        "transmitter": _some(rng, TRANSMITTER, "amplifier"),
        "front_end": _some(rng, FRONT_END),
        "estimation": _some(rng, ESTIMATION),
    }
    chosen = rng.sample(list(sections), rng.choice([0, 1] if moves else [1, 1, 2, 3]))
    return values | {name: sections[name] for name in chosen}


def _other_signal(rng: random.Random, values: Values) -> Values:
    """Those of a link with another pulse, a precoder, or several carriers or antennas."""
    while True:
        keys = rng.choice(_SIGNALS) + ("pulse",) * (rng.random() < 0.3)
        sections: Values = _impaired(rng) if "real" in keys else {"channel": {}}
        sections["channel"] |= _some(rng, CHANNEL, *_PULSE, *(k for k in keys if k in CHANNEL))
        if "precoder" in keys:
            sections["transmitter"] = _some(rng, TRANSMITTER, "precoder")
        if understood(values | sections):
            return sections


def _combined(rng: random.Random, values: Values) -> Values:
    """Those of a link with two to five optional parts, of any kinds."""
    while True:
        kinds = rng.sample(COMBINED, rng.choice([2, 2, 3, 3, 4, 5]))
        keys = [key for key in kinds if key in CHANNEL]
        if "multipath" in kinds or {"antennas", "doppler"} & {*kinds}:
            keys += rng.choice(
                [("paths",), ("paths",), ("profile", "interval_ns"), ("responses", "interval_ns")]
            )
        channel = _some(rng, CHANNEL, *_PULSE, *keys)
        channel |= {"paths": _fixed_paths(rng)} if "paths" in keys and rng.random() < 0.4 else {}
        drawn = {"front_end": FRONT_END, "estimation": ESTIMATION}
        sections = {name: _some(rng, own) for name, own in drawn.items() if name in kinds}
        sections |= {"frame": _some(rng, FRAME, "cyclic_prefix")} if "frame" in kinds else {}
        sections["transmitter"] = {
            key: TRANSMITTER[key](rng) for key in kinds if key in TRANSMITTER
        }
        has_taps = "frame" in kinds and rng.random() < 0.1
        sections = (
            {"frame": sections["frame"], "channel": _some(rng, CHANNEL, "taps")}
            if has_taps
            else sections | {"channel": channel}
        )
        if understood(values | sections | {"code": {"family": "none", "length": 768}}):
            return sections


def _with_a_code(values: Values, rng: random.Random) -> Values:
    """The family is kept until the rest suits it, so that one with few sizes is no rarer."""
    family = CODE["family"](rng)
    keys = "length", "info_bits", "interleaver", *FAMILIES[family].keys
    for _ in range(_TRIES):
        drawn = values | {"code": {"family": family} | {key: CODE[key](rng) for key in keys}}
        if (settings := understood(drawn)) and 0.2 <= (
            settings.code.data_bits / settings.code.sent_bits
        ) <= 0.9:
            return drawn
    return _with_a_code(values, rng)  # its frames do not suit the precoder or the prefix


def _entries(kind: str, rng: random.Random) -> list[Values]:
    """One with a trellis comes in two sizes."""
    entry = {"receiver": kind} | ({"nyquist": True} if rng.random() < 0.1 else {})
    options = [name for name, usual in RECEIVERS[kind].options.items() if usual is not None]
    if "states" not in options:
        return [entry | {"options": _some(rng, OPTIONS, *options)} if options else entry]
    counts = sorted(rng.sample([1, 2, 4, 8, 16, 64, 256, 1024], 2))
    return [entry | {"name": f"{kind} {n}", "options": {"states": n}} for n in counts]


def draw(seed: int) -> tuple[str, Values]:
    """A link, and the settings of a study that runs just that link."""
    rng = random.Random(seed)
    link = rng.choice(["uncoded", "coded", "coded"])
    section = {"ebn0_db": [0], "receivers": [], "frame_errors": 10**6, "max_frames": 1000}
    values: Values = {
        "seed": seed,
        "channel": {key: CHANNEL[key](rng) for key in rng.choice(_CHANNELS)},
        "modulation": rng.choice(list(MODULATIONS)),
        "sdr": {},
        "lut": {"frames": 64, "bins": 300, "fixed_esn0_db": rng.randint(5, 25)},
        "uncoded": section,
        "coded": section | {"passes": rng.choice([1, 2, 3, 6]), "early_stop": rng.random() < 0.7},
    }
    if seed % 8 > 4:
        values |= _combined(rng, values)
    elif seed % 4 == 1:
        values |= _other_signal(rng, values)
    elif seed % 4 == 3:
        values |= _impaired(rng)
    values = _with_a_code(values, rng)
    frame = values.get("frame", {}) | _some(rng, FRAME, "edges", "neighbours")
    if rng.random() < 0.15 and understood(values | {"frame": frame}):
        values["frame"] = frame
    grid = list(map(rng.randint, _SNR_EDGES_DB, (edge - 1 for edge in _SNR_EDGES_DB[1:])))
    values[link] = values[link] | {"ebn0_db": [*grid, _SNR_EDGES_DB[-1]]}

    def runs_quickly(entry: Values) -> bool:
        settings = understood(listing(values, link, [entry]))
        return settings is not None and seconds_per_frame(settings, link) <= _MOST_SECONDS

    others = [kind for kind in RECEIVERS if kind != "bcjr"]
    groups = (_entries(kind, rng) for kind in ["bcjr", *rng.sample(others, len(others))])
    able = list(filter(None, (list(filter(runs_quickly, group)) for group in groups)))
    if not able:  # the decoder alone is too slow
        return draw(seed + 10**6)
    return link, listing(values, link, [each for group in able[: _RECEIVERS + 1] for each in group])
