import os
import time
from pathlib import Path

from fastilp._base import jobs


def sign(job, folder):
    if job == "bad":
        raise ValueError
    if not (path := Path(folder, job)).exists():
        time.sleep(0.01)
        with path.open("a") as file:
            print(os.getpid(), file=file)


def test_each_job_is_done_once_in_the_first_folder_that_can_be_written(tmp_path, monkeypatch):
    monkeypatch.setattr(jobs, "processor_count", lambda: 3)
    (tmp_path / "file").write_text("")
    names = [f"job{k}" for k in range(80)]
    jobs.share(sign, ["bad", *names], [f"{tmp_path}/file", f"{tmp_path}/new"], 2, "signing", "jobs")
    assert [len((tmp_path / "new" / name).read_text().split()) for name in names] == [1] * 80


def test_jobs_are_done_where_locks_fail(tmp_path):
    (tmp_path / "locks/job").mkdir(parents=True)
    jobs.share(sign, ["job"], [str(tmp_path)], 0, "signing", "jobs")
    assert (tmp_path / "job").exists()


def test_with_nowhere_to_write_the_folder_is_a_temporary_one():
    used = []
    jobs.share(lambda job, folder: used.append(folder), ["a", "b"], [], 0, "signing", "jobs")
    assert used[0] == used[1] and not os.path.exists(used[0])
