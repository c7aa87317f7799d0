"""Automatic grids, on curves whose truth is known."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm

from ftncore.analysis.crossing import crossing
from ftncore.analysis.statistics import ErrorCounts
from pipeline.settings.sections import Target
from pipeline.work.curves import search
from pipeline.work.curves.description import Stop
from tests.studies import computed

BITS, STOP, TARGET = 1000, Stop(400, 10**7), Target("ber", 1e-5)
CURVES = {  # the frame error rate, and the bit errors in a wrong frame
    "gentle": (lambda db: 1 - (1 - norm.sf((2 * 10 ** (db / 10)) ** 0.5)) ** BITS, 1),
    "cliff": (lambda db: norm.sf((db - 7.3) / 0.05), 60),
    "early": (lambda db: norm.sf((db + 3.1) / 0.3), 20),
    "fading": (lambda db: min(1, 3 / 10 ** (db / 10)), 20),
    "floor": (lambda db: 0.5 + norm.sf(db - 10) / 2, 3),
}


def follow(searching, fer, burst, seed=0):
    """The full points' counts, and the frames spent."""
    full, spent, counts = {}, {}, None
    try:
        while True:
            requests, counts = searching.send(counts), []
            for db, stop, is_probe in requests:
                rng = np.random.default_rng([seed, int(db * 1000) % 2**32])
                wrong = np.cumsum(rng.geometric(max(fer(db), 1e-12), 1000))[: stop.frame_errors]
                frames = int(min(stop.max_frames, wrong[-1]))
                counts.append(
                    ErrorCounts(BITS).plus(frames, np.full((wrong <= frames).sum(), burst))
                )
                spent[db] = max(spent.get(db, 0), frames)
                full |= {} if is_probe else {db: counts[-1]}
    except StopIteration:
        return dict(sorted(full.items())), sum(spent.values())


@pytest.mark.parametrize("name", ["gentle", "cliff", "early", "fading"])
def test_it_finds_the_crossing_for_little_more_than_a_well_chosen_grid(name):
    fer, burst = CURVES[name]

    def at(over):
        return brentq(lambda db: fer(db) * burst / BITS - over * TARGET.value, -20, 60)

    grid = [at(100), at(10), at(2), at(0.5)]
    costs = []
    for seed in range(12):
        points, spent = follow(search.around_target(2, STOP, TARGET, BITS), fer, burst, seed)
        found = crossing(points, TARGET.value).needed
        assert abs(found.value - at(1)) < found.width
        costs.append(spent / follow(search.whole_grid(grid, STOP), fer, burst, seed)[1])
    assert np.mean(costs) < 1.5 * (1 + search._SCOUT_SHARE)  # that grid looks for no floor


@pytest.mark.parametrize("name", ["gentle", "cliff", "early", "fading"])
def test_the_points_around_the_target_differ_by_far_more_than_their_noise(name):
    for seed in range(12):
        points, _ = follow(search.around_target(2, STOP, TARGET, BITS), *CURVES[name], seed)
        before = [each for each in points.values() if each.ber > TARGET.value][-1]
        after = next(each for each in points.values() if each.ber <= TARGET.value)
        assert np.log(before.ber / after.ber) > 4 * (2 / STOP.frame_errors) ** 0.5


def test_only_receivers_that_cross_near_each_other_take_each_others_points():
    def curve(crossing_db, grid):
        errors = {db: round(1000 * np.exp(crossing_db - db)) for db in grid}
        return {db: ErrorCounts(BITS).plus(10**5, np.ones(n)) for db, n in errors.items()}

    curves = {
        "one": curve(4.9, [3, 4, 5]),
        "near": curve(5.1, [4, 5, 6]),
        "far": curve(6.5, [5, 6, 7]),
        "short": curve(9, [1, 2]),
    }
    assert search.neighbours_points(curves, TARGET) == {"one": [6], "near": [3]}


def test_a_floor_is_reported_as_one():
    points, spent = follow(search.around_target(2, STOP, TARGET, BITS), *CURVES["floor"])
    assert crossing(points, TARGET.value).endswith("error floor near 1.5e-03")
    assert spent < 20_000


def test_a_given_grid_ends_once_it_is_below_the_target():
    points, _ = follow(search.until_below(range(6, 14), STOP, TARGET), *CURVES["gentle"])
    assert list(points) == [6, 7, 8, 9, 10]


def test_auto_serves_table_receivers_alike_on_any_workers_and_its_chunks_are_reused(study):
    study.set(
        {"coded.ebn0_db": "auto", "coded.receivers": ["sosdr", "bcjr"], "report.target_fer": 0.02}
    )
    first, rows = study.compute_here(link="coded"), study.rows("coded")
    for name in ("sosdr", "bcjr"):
        fers = [float(row["fer"]) for row in rows if row["receiver"] == name]
        assert max(fer for fer in fers if fer <= 0.02) > 0.002
        assert min(fer for fer in fers if fer > 0.02) < 0.2
    pairs = study.read("results/coded_pairs.csv")
    assert any(series.name == "training" for task in first for series in task.series)
    assert study.compute_here(link="coded") == []
    study.compute_here(store=study.folder / "other", link="coded", cpus=40)
    assert study.rows("coded") == rows
    assert study.read("results/coded_pairs.csv") == pairs
    study.set({"coded.ebn0_db": [float(rows[-3]["ebn0_db"])], "coded.receivers": ["bcjr"]})
    assert computed(study.compute_here(link="coded")) == set()


def test_a_neighbours_short_point_beyond_the_target_is_not_run_in_full():
    def curve(*snrs):
        errors = {x: round(10**5 * 0.01 * 3 ** (5.2 - x)) for x in snrs}
        return {x: ErrorCounts(1, 10**5, *[count] * 3) for x, count in errors.items()}

    curves = {"a": curve(3, 4, 5, 6, 8), "b": curve(4, 5, 6, 7, 9)}
    assert search.neighbours_points(curves, Target("fer", 0.01)) == {"a": [7], "b": [3]}
