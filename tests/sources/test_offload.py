"""A driver's heavy work, with real processes."""

import asyncio
import os
import shutil
import signal
from pathlib import Path

import pytest

from gateway.driver import Context, Work
from gateway.sources import offload
from tests.support import ROOT, wait_until

JOBS = ROOT / "tests/support/jobs.py"


@pytest.fixture(autouse=True)
def jobs(tmp_path, monkeypatch):
    """Installs the module `jobs`, and its driver."""
    shutil.copy(JOBS, tmp_path)
    (tmp_path / "jobs-1.dist-info").mkdir()
    (tmp_path / "jobs-1.dist-info/entry_points.txt").write_text("[firegate.drivers]\noffloading = jobs:Offloading\n")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))


def run(*calls):
    """Submits them together, and returns their work and how many were done at each notice."""

    async def main():
        notices = []
        worker = offload.Offload("test", lambda: notices.append(sum(work.done for work in works)))
        works = [worker.submit(*call) for call in calls]
        await until(lambda: all(work.done for work in works))
        await worker.stop(finish=True)
        return works, notices

    return asyncio.run(main())


async def until(condition):
    await asyncio.to_thread(wait_until, condition)


def running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def test_by_default_the_work_is_done_at_once():
    assert Context().offload("os:getpid") == Work(True, os.getpid())
    assert Context().offload("math:sqrt", "x") == Work(True, None, "TypeError: must be real number, not str")
    assert "No module named 'absent'" in Context().offload("absent:function").error


def test_a_burst_shares_one_other_process_and_ends_in_order():
    large = "火" * 100_000
    works, notices = run(["os:getpid"], ["jobs:chatter", large], ["math:sqrt", "x"], ["os:getpid"])

    assert works[0].result == works[3].result != os.getpid()
    assert works[1:3] == [Work(True, large), Context().offload("math:sqrt", "x")]
    assert notices == [1, 2, 3, 4]
    assert not running(works[0].result)


@pytest.mark.parametrize(
    ("call", "error"),
    [
        (["os:_exit", 3], "ended with status 3"),
        (["signal:raise_signal", signal.SIGKILL], "ended with status -9"),
        (["threading:Lock"], "cannot be pickled"),
        (["builtins:bytes", 2 * offload.MAX_RESULT], "its result has more than"),
        (["time:sleep", 600], "took more than 3 s"),
    ],
)
def test_a_job_that_goes_wrong_fails_alone(call, error, monkeypatch):
    if "took" in error:
        monkeypatch.setattr(offload, "JOB_TIMEOUT", 3)
    (bad, good), _ = run(call, ["math:sqrt", 4])

    assert error in bad.error
    assert good == Work(True, 2)


def test_a_process_that_cannot_start_fails_the_job(monkeypatch, tmp_path):
    monkeypatch.setattr("sys.executable", str(tmp_path / "absent"))
    assert "FileNotFoundError" in run(["os:getpid"])[0][0].error


def test_the_queue_is_bounded(monkeypatch):
    monkeypatch.setattr(offload, "MAX_JOBS", 2)
    assert [work.error for work in run(*[["os:getpid"]] * 3)[0]] == ["", "", "too much work is waiting"]


def test_an_idle_process_ends_and_the_next_job_starts_another(monkeypatch):
    monkeypatch.setattr(offload, "IDLE_TIMEOUT", 0.05)

    async def main():
        worker = offload.Offload("test", lambda: None)
        for _ in range(2):
            work = worker.submit("os:getpid")
            await until(lambda work=work: work.done and not running(work.result))
            assert work.error == ""
        await worker.stop(finish=True)

    asyncio.run(main())


def test_a_stop_waits_only_so_long(monkeypatch):
    monkeypatch.setattr(offload, "FINISH_TIMEOUT", 0.2)

    async def main():
        notices = []
        worker = offload.Offload("test", lambda: notices.append(work.error))
        work = worker.submit("time:sleep", 600)
        await worker.stop(finish=True)
        return notices, worker.submit("os:getpid").error

    assert asyncio.run(main()) == (["the source stopped before the work was done"], "the source has stopped")


def started(file):
    """The process that has begun to wait for this file."""
    mark = Path(f"{file}.started")
    return int(wait_until(lambda: mark.exists() and mark.read_text()))


def release(file):
    file.with_suffix(".new").write_text("store room")
    file.with_suffix(".new").replace(file)


def places(gateway):
    return [event["location"] for event in gateway.events() if event["kind"] == "fire"]


def test_the_gateway_goes_on_meanwhile_and_takes_the_result_with_the_port_closed(site, line, tmp_path):
    gateway, file = site("offloading"), tmp_path / "place"
    pid = gateway.process.pid
    assert Path(f"/proc/{pid}/task/{pid}/children").read_text() == ""
    line.write(f"{file}\n".encode())
    started(file)
    line.unplug()
    gateway.wait_for(lambda status: status["sources"][0]["state"] == "fault")
    release(file)

    assert wait_until(lambda: places(gateway)) == ["store room"]


def test_a_stop_records_the_work_that_the_flush_asked_for(site, line, tmp_path):
    gateway, file = site("offloading"), tmp_path / "place"
    line.write(str(file).encode())
    gateway.wait_for(lambda status: status["sources"][0]["frames"])
    gateway.process.terminate()
    worker = started(file)
    release(file)

    assert (gateway.process.wait(30), places(gateway), running(worker)) == (0, ["store room"], False)


def test_a_restart_hands_the_bytes_on_and_leaves_no_process(site, line, tmp_path):
    gateway, file = site("offloading"), tmp_path / "place"
    line.write(f"{file}\n".encode())
    first = started(file)
    gateway.at("AT+RESTART")
    wait_until(lambda: started(file) != first)
    release(file)

    assert (wait_until(lambda: places(gateway)), running(first)) == (["store room"], False)
    assert [event for event in gateway.events() if event["kind"] == "unknown"] == []


def test_the_process_dies_with_the_gateway(site, line, tmp_path):
    gateway, file = site("offloading"), tmp_path / "place"
    line.write(f"{file}\n".encode())
    worker = started(file)
    gateway.kill()

    wait_until(lambda: not running(worker))
