import logging
import os
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from moto.core import DEFAULT_ACCOUNT_ID
from moto.s3.models import s3_backends
from moto.server import ThreadedMotoServer
from s3fs import S3FileSystem

from pipeline.commands import store as command
from pipeline.errors import UserError, redact
from pipeline.store import entries
from pipeline.store.chunks import Store, _written
from tests.studies import free_port

KEY, OTHER = "a" * 64, "b" * 64
ENTRY = {
    "x": np.arange(6, dtype=np.float32).reshape(2, 3),
    "none": np.zeros(0, np.int64),
    "one": np.array(0.5),
}
DATA = entries.encode(KEY, ENTRY)


def test_a_stored_entry_of_format_1_opens():
    entry = entries.decode(KEY, (Path(__file__).parents[2] / "data/entry_format_1").read_bytes())
    np.testing.assert_equal(entry, ENTRY)


@given(st.integers(0, len(DATA) - 1), st.integers(1, 255))
def test_any_cut_or_altered_byte_is_noticed(position, change):
    altered = bytearray(DATA)
    altered[position] ^= change
    for data in (DATA[:position], bytes(altered)):
        with pytest.raises(entries.DamagedEntry):
            entries.decode(KEY, data)


def test_an_entry_under_another_key_is_noticed():
    with pytest.raises(entries.DamagedEntry, match="the data of another entry"):
        entries.decode(OTHER, DATA)


def test_readers_never_see_half_an_entry_while_others_write(tmp_path):
    def write_and_read(_):
        store = Store(str(tmp_path / "a [b]::c"))
        store.put(KEY, {"x": np.ones(100_000)})
        return store.read(KEY)["x"].sum()

    with ThreadPoolExecutor(6) as threads:
        assert set(threads.map(write_and_read, range(100))) == {100_000}


def test_the_command_sizes_verifies_and_prunes_only_its_own_files(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("FTN_STORE", str(tmp_path))
    for key in (KEY, OTHER, "c" * 64):
        Store().put(key, ENTRY)
    folder = tmp_path / "v1/aa"
    (folder / KEY).write_bytes(DATA[:-1])
    fresh, stale, foreign = (
        folder / name
        for name in (f"{KEY}.{'0' * 32}.partial", f"{KEY}.{'1' * 32}.partial", "notes")
    )
    for path in (fresh, stale, foreign):
        path.touch()
    for path in (stale, foreign, tmp_path / "v1/bb" / OTHER):
        os.utime(path, (0, time.time() - 10 * 86400))

    command.main("size", None, False)
    assert "3 entries" in capsys.readouterr().out
    command.main("prune", 0, True)
    with pytest.raises(UserError, match="damage in 1 of 3 entries"):
        command.main("verify", None, False)
    command.main("prune", 5, False)
    assert {path.name for path in tmp_path.glob("v1/*/*")} == {fresh.name, "notes", "c" * 64}


@pytest.mark.parametrize("place", ["mistyped", "file"])
def test_a_store_that_cannot_be_listed_is_never_called_sound(tmp_path, monkeypatch, place):
    (tmp_path / "file").touch()
    monkeypatch.setenv("FTN_STORE", str(tmp_path / place))
    for action in ("verify", "size", "prune"):
        with pytest.raises(UserError, match="cannot list the store"):
            command.main(action, None, False)


def test_each_backends_time_is_read():
    moment = datetime(2026, 1, 1, tzinfo=UTC)
    for details in ({"last_modified": moment}, {"updated": "2026-01-01T00:00:00.000Z"}):
        assert _written(details) == moment.timestamp()


SECRET = "a-secret-for-the-test"


@pytest.fixture
def s3(monkeypatch):
    """An empty bucket on a server of its own."""
    server = ThreadedMotoServer("127.0.0.1", port := free_port(), verbose=False)
    variables = {
        "AWS_ENDPOINT_URL": f"http://127.0.0.1:{port}",
        "AWS_ACCESS_KEY_ID": "a",
        "AWS_SECRET_ACCESS_KEY": SECRET,
        "FTN_STORE": f"s3://lab-{port}/ftn",
    }
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    server.start()
    S3FileSystem.clear_instance_cache()
    yield s3_backends[DEFAULT_ACCOUNT_ID]["aws"].create_bucket(f"lab-{port}", "us-east-1")
    server.stop()


def test_a_series_costs_one_request_in_a_store_of_5000(s3, caplog):
    for number in range(5000):
        path = f"ftn/v2/{number:064x}/0-3-0123abcd"
        s3_backends[DEFAULT_ACCOUNT_ID]["aws"].put_object(s3.name, path, b"")
    caplog.set_level(logging.INFO, "werkzeug")
    assert (Store().packs(KEY), Store().packs(f"{77:064x}")) == ([], ["0-3-0123abcd"])
    requests = [each.getMessage() for each in caplog.records if each.name == "werkzeug"]
    assert len(requests) == 2
    assert KEY in requests[0]


@pytest.mark.slow
def test_a_study_fills_and_replays_an_s3_store(s3, study):
    study.without_mlflow().compute_here()
    expected = study.read("results/uncoded_ber.csv")
    assert ", 0 from the store" in study.stage("uncoded_ber")
    assert study.stage("uncoded_ber").startswith("0 chunks computed")
    assert study.read("results/uncoded_ber.csv") == expected
    assert "are intact" in study.ftn("store", "verify")
    records = [path.read_text() for path in study.folder.glob(".ftn/outbox/*/record.json")]
    assert [SECRET in record for record in records] == [False, False]


def test_secrets_are_taken_out_of_messages(monkeypatch):
    monkeypatch.setenv("RAY_AUTH_TOKEN", "0123456789")
    text = redact("token 0123456789 at https://me:pw@host/path?sig=abc, did you mean x?")
    assert text == "token *** at https://host/path did you mean x?"
