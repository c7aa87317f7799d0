import random
import tempfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ftncore.calls import Call
from pipeline.errors import UserError
from pipeline.execution import progress, scheduler
from pipeline.execution.plan import ChunkSizes, Failed, Point, attempt
from pipeline.store.chunks import Store
from pipeline.work.curves.description import Stop
from pipeline.work.curves.series import ErrorRate
from tests.studies import InlinePool

SIZES, RATES = ChunkSizes(8, 3), {"good": 0.01, "bad": 0.2}


def wrong_frames(rate, number, frames):
    return np.flatnonzero(np.random.default_rng(number).random(frames) < rate)


def compute(number, frames, series):
    wrong = {name: wrong_frames(rate, number, frames) for name, rate in series.items()}
    return {
        name: {
            "wrong_frames": w,
            "bit_errors": 0 * w[None] + 1,
            "uncertified": w,
            "frame_seconds": w,
            "operations": w,
            "read_outside": w,
        }
        for name, w in wrong.items()
    }


def just(*items):
    return (yield items)


def run(folder, pool, frame_errors, max_frames):
    stop = Stop(frame_errors, max_frames)
    series = {ErrorRate(name, name, 0, 10, stop): rate for name, rate in RATES.items()}
    point = Point("here", SIZES, Call(f"{__name__}:compute"), series)
    scheduler.run(just(point), Store(str(folder)), pool)
    return [(each.frames, each.counts.frame_errors, each.uncertified) for each in series]


def one_by_one(rate, frame_errors, max_frames):
    frames = errors = number = 0
    while errors < frame_errors and frames < max_frames:
        size = SIZES.chunk(number).frames
        errors += int((wrong_frames(rate, number, size) < max_frames - frames).sum())
        frames, number = min(frames + size, max_frames), number + 1
    return frames, errors, errors


def test_chunks_tile_the_frames():
    chunks = [SIZES.chunk(number) for number in range(30)]
    assert [chunk.start for chunk in chunks[1:]] == list(np.cumsum([c.frames for c in chunks[:-1]]))


@given(st.integers(1, 40), st.integers(1, 2000), st.integers(1, 30), st.integers(0, 99))
def test_order_workers_and_holes_in_the_store_never_change_a_result(errors, limit, cpus, seed):
    expected = [one_by_one(rate, errors, limit) for rate in RATES.values()]
    rng = random.Random(seed)
    with tempfile.TemporaryDirectory() as folder:
        pool = InlinePool(cpus, rng.randrange)
        assert run(folder, pool, errors, limit) == expected
        assert pool.most <= 2 * cpus + 2
        assert run(folder, None, errors, limit) == expected  # with no pool to open
        for file in sorted(Store(folder).files()):
            if rng.random() < 0.3:
                Store(folder).remove(file.path)
        assert run(folder, InlinePool(cpus, rng.randrange), errors, limit) == expected


def test_a_point_that_needs_few_frames_costs_few_even_on_many_cores(tmp_path):
    pool = InlinePool(cpus=500)
    needed = run(tmp_path, pool, 30, 10**9)[0][0]
    assert sum(task.chunk.frames for task in pool.finished + pool.waiting) < 1.3 * needed


def test_a_long_point_fills_a_large_cluster(tmp_path):
    pool = InlinePool(cpus=100)
    run(tmp_path, pool, 10**6, 80_000)
    assert pool.most == 202


def test_chunks_follow_each_other_without_gaps_and_have_the_documented_sizes():
    chunks = [ChunkSizes.for_frames(128, 8).chunk(number) for number in range(1100)]
    sizes = [chunk.frames for chunk in chunks]
    assert [chunk.start for chunk in chunks] == np.cumsum([0, *sizes[:-1]]).tolist()
    assert [sizes[n] for n in (0, 127, 128, 1024)] == [256, 65_536, 262_144, 1_048_576]
    for chunk, before in zip(chunks[1:], chunks, strict=False):
        largest = map(ChunkSizes.for_frames(128, 8).largest, (chunk.start, chunk.start + 1))
        assert list(largest) == [before.frames, chunk.frames]


def show_progress(monkeypatch, fer, frame_errors):
    series = ErrorRate("bcjr", "", 30, 256, Stop(frame_errors, 10**12))
    for step in (series.see, series.take):
        step(SIZES.chunk(0), compute(0, 8, {"": fer})[""])
    point = Point(
        "Eb/N0 30 dB", SIZES, Call(""), {series: None}, 1e-3, limit_setting="coded.max_frames"
    )
    for name in ("_FIRST_LINE_SECONDS", "_ALARM_AFTER_SECONDS"):
        monkeypatch.setattr(progress, name, 0)
    progress.Progress().show([point], cpus=2)


def test_a_point_without_errors_gets_an_honest_range_and_a_warning(monkeypatch, capsys):
    show_progress(monkeypatch, fer=0, frame_errors=1000)
    out, err = capsys.readouterr()
    assert out == "0 of 1 SNR points so far are done; time left for these: 1 s to 16 years\n"
    assert "bcjr at Eb/N0 30 dB has seen no bit error yet" in err
    assert "In the worst case it runs to its frame limit, which would take 16 years more" in err
    assert "The setting coded.max_frames bounds this time" in err


def test_a_long_point_with_errors_is_not_said_to_have_none(monkeypatch, capsys):
    show_progress(monkeypatch, fer=1, frame_errors=10**9)
    err = capsys.readouterr().err
    assert "bcjr at Eb/N0 30 dB may take up to 15 days more. The setting coded.max_frames" in err
    assert "no bit error" not in err


@pytest.mark.parametrize("link", ["uncoded", "coded"])
def test_a_links_points_name_the_setting_that_bounds_them(study, link):
    study.set({"coded.receivers": ["bcjr"]})
    assert {point.limit_setting for point in study.plan(link)} == {f"{link}.max_frames"}


def test_one_plans_failure_reaches_it_and_leaves_the_others_running(tmp_path):
    class Failing(InlinePool):
        def wait(self):
            (ended,) = super().wait()
            return [Failed(ended.task, "it broke") if ended.task.point.label == "bad" else ended]

    def point(label):
        series = ErrorRate(label, label, 0, 10, Stop(10**6, 100))
        return Point(label, SIZES, Call(f"{__name__}:compute"), {series: 0.1})

    good = point("good")
    plan = just(attempt(just(point("bad"), point("beside"))), just(good))
    (error, _), _ = scheduler.run(plan, Store(str(tmp_path)), Failing())
    assert str(error) == "the simulation of bad at bad (chunk 0) failed: it broke"
    assert not any(good.unfinished())
    with pytest.raises(UserError, match="it broke"):
        scheduler.run(just(just(point("bad"))), Store(str(tmp_path)), Failing())


@pytest.mark.parametrize(("samples", "cost"), [(128, 1), (1024, 40), (12_000, 280), (64_800, 4)])
def test_chunks_stay_short_however_long_the_frames(samples, cost):
    frames = ChunkSizes.for_work(samples, cost).chunk(100).frames
    assert frames == 8 or 2**21 < frames * samples * cost <= 2**23


def test_no_time_is_promised_while_a_point_is_still_untimed(monkeypatch, capsys):
    series = [ErrorRate("bcjr", "", snr, 256, Stop(1000, 100)) for snr in (3, 4)]
    points = [
        Point("", SIZES, Call(""), {s: None}, t) for s, t in zip(series, (1e-3, 0), strict=True)
    ]
    monkeypatch.setattr(progress, "_FIRST_LINE_SECONDS", 0)
    progress.Progress().show(points, cpus=2)
    assert capsys.readouterr().out.endswith("time left for these: unknown\n")


@given(st.lists(st.integers(1, 40), min_size=2, max_size=4), st.integers(1, 9), st.integers(0, 99))
def test_points_that_want_the_same_chunk_compute_it_once_whenever_they_begin(errors, cpus, seed):
    def point(wanted, *names):
        series = {ErrorRate(name, name, 0, 10, Stop(wanted, 2000)): RATES[name] for name in names}
        points.append((wanted, Point("", SIZES, Call(f"{__name__}:compute"), series)))
        return points[-1][1]

    def late():
        yield [point(3, "bad")]
        yield [point(25, "good", "bad")]

    points, pool = [], InlinePool(cpus, random.Random(seed).randrange)
    with tempfile.TemporaryDirectory() as folder:
        scheduler.run(just(*(point(n, *RATES) for n in errors), late()), Store(folder), pool)
    chunks = [(s.name, task.chunk.number) for task in pool.finished for s in task.series]
    assert len(chunks) == len(set(chunks))
    for wanted, each in points:
        for series, rate in each.series.items():
            found = series.frames, series.counts.frame_errors, series.uncertified
            assert found == one_by_one(rate, wanted, 2000)


def test_a_shared_chunk_that_fails_beside_another_receiver_is_computed_again(tmp_path):
    class Failing(InlinePool):
        def wait(self):
            (ended,) = super().wait()
            return [Failed(ended.task, "it broke") if "bad" in ended.entries else ended]

    def point(*names):
        series = {ErrorRate(name, name, 0, 10, Stop(10**6, 100)): 0.1 for name in names}
        return Point("", SIZES, Call(f"{__name__}:compute"), series)

    plan = just(attempt(just(point("good", "bad"))), just(just(alone := point("good"))))
    (error, _), _ = scheduler.run(plan, Store(str(tmp_path)), Failing())
    assert "it broke" in str(error)
    assert [series.frames for series in alone.series] == [100]


def test_a_receiver_that_will_soon_have_its_errors_stays_out_of_the_late_chunks(tmp_path):
    pool = InlinePool(cpus=500)
    _, (needed, _, _) = run(tmp_path, pool, 300, 10**9)
    begun = (t for t in pool.finished + pool.waiting if "bad" in t.described())
    assert sum(task.chunk.frames for task in begun) < 2 * needed
