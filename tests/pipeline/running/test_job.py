"""What a job uploads, and what its submitter is told when the log breaks off."""

import pytest

from pipeline.commands import submit
from pipeline.errors import UserError
from pipeline.running import job


def sweep_with_weights(settings_with, folder, megabytes):
    (folder / "receivers/net.py").write_text("def detect(z, gram, pam, noise_variance, w): ...")
    (folder / "receivers/w.bin").write_bytes(bytes(megabytes << 20))
    entry = {"file": "receivers/net.py", "options": {"w": "w.bin"}}
    changes = ({"channel.tau": tau / 10, "uncoded.receivers": [entry]} for tau in range(5, 11))
    return list(map(settings_with, changes))


def test_a_sweep_uploads_one_copy_of_its_weights(settings_with, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    job.write_upload(sweep_with_weights(settings_with, tmp_path, 20), tmp_path / "upload")
    assert (tmp_path / "upload/job.pickle").stat().st_size >> 20 == 20


def test_an_upload_that_ray_would_refuse_is_refused_first(settings_with, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(UserError, match=r"would upload 10\d MiB.*receivers/ smaller"):
        job.write_upload(sweep_with_weights(settings_with, tmp_path, 100), tmp_path / "upload")


@pytest.mark.parametrize("error", [ConnectionResetError("reset"), Exception("403, no WebSockets")])
def test_a_log_that_breaks_off_does_not_blame_the_job(error, capsys):
    class Cut:
        def get_job_status(self, identity):
            return None

        def get_job_logs(self, identity):
            return "first\nsecond\n"

        async def tail_job_logs(self, identity):
            yield "first\n"
            raise error

    with pytest.raises(UserError, match=rf"\({error}\). The job keeps running.* --logs the-id"):
        submit._follow(Cut(), "http://127.0.0.1:1", "the-id")
    assert capsys.readouterr().out == "first\nsecond\n"
