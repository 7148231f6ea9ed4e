"""Work that is shared between processes gives what one process gives."""

import os
import subprocess
import sys
import threading
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import ctgexp
from ctgexp.system import parallel
from ctgexp.system.parallel import parallel_map, sharing_workers, worker_count
from tests.helpers import SMALL
from tests.model.saved import labour, write_recording


def knowing_where(then):
    main = os.getpid()
    return lambda item: then(item, os.getpid() != main)


def test_answers_come_in_order_with_the_workers_warnings(two_workers, capsys):
    def square(item, in_worker):
        print("careful", file=sys.stderr)
        return item**2, in_worker

    squares, in_worker = zip(*parallel_map(knowing_where(square), range(300)), strict=True)
    assert (list(squares), any(in_worker)) == ([item**2 for item in range(300)], True)
    assert capsys.readouterr().err.count("careful") == 300


def test_what_a_dying_worker_had_is_done_here_with_a_warning(two_workers, capsys):
    function = knowing_where(lambda item, in_worker: os._exit(1) if in_worker else item)
    assert list(parallel_map(function, range(20))) == list(range(20))
    assert "a worker process died" in capsys.readouterr().err


def test_the_stages_of_a_run_share_their_workers_until_it_ends(two_workers):
    with sharing_workers():
        used = {pid for _ in range(3) for pid in parallel_map(lambda item: os.getpid(), range(20))}
    assert 0 < len(used - {os.getpid()}) <= 2
    assert not any(map(psutil.pid_exists, used - {os.getpid()}))


def test_the_callers_own_loop_keeps_its_threads():
    with threadpool_limits(2):
        before = [pool["num_threads"] for pool in threadpool_info()]
        for inside in parallel_map(lambda item: {pool["num_threads"] for pool in threadpool_info()}, [0, 1]):
            assert (inside, [pool["num_threads"] for pool in threadpool_info()]) == ({1}, before)


def test_a_worker_follows_a_later_change_of_folder_and_environment(two_workers, monkeypatch, tmp_path):
    def surroundings(item, in_worker):
        return in_worker, Path.cwd(), os.environ.get("EARLIER"), os.environ.get("LATER")

    monkeypatch.setenv("EARLIER", "1")
    with sharing_workers():
        list(parallel_map(abs, range(4)))
        (folder := tmp_path / "job").mkdir()
        monkeypatch.chdir(folder)
        monkeypatch.delenv("EARLIER")
        monkeypatch.setenv("LATER", "2")
        seen = set(parallel_map(knowing_where(surroundings), range(20)))
    assert {each[1:] for each in seen} == {(folder, None, "2")}
    assert any(in_worker for in_worker, *_ in seen)


def test_the_first_error_is_raised_in_its_turn_and_no_pickling_is_needed(two_workers):
    lock, answers = threading.Lock(), []
    with pytest.raises(ZeroDivisionError):
        answers.extend(parallel_map(lambda item: lock and 6 // item, [3, 2, 0, None]))
    assert answers == [2, 3]


@pytest.mark.parametrize(
    ("variables", "in_a_sweep", "count"),
    [
        ({}, False, 8),
        ({"CTGEXP_WORKERS": "3"}, False, 3),
        ({"SLURM_CPUS_PER_TASK": "2", "CTGEXP_WORKERS": "6"}, False, 2),
        ({"OMP_NUM_THREADS": "2", "CTGEXP_WORKERS": "6"}, False, 6),
        ({"OMP_NUM_THREADS": "2", "CTGEXP_WORKERS": "6"}, True, 2),
    ],
)
def test_the_limits(monkeypatch, variables, in_a_sweep, count):
    monkeypatch.setattr(os, "environ", variables)
    monkeypatch.setattr("joblib.cpu_count", lambda: 8)
    monkeypatch.setattr(parallel, "parent_process", lambda: in_a_sweep)
    assert worker_count() == count


@pytest.mark.slow
def test_a_run_does_not_depend_on_the_number_of_workers(two_workers, monkeypatch):
    settings = "model=random_forest", *SMALL, "cv.repeats=5"
    shared = ctgexp.evaluate(None, *settings, track=False)
    monkeypatch.setenv("CTGEXP_WORKERS", "1")
    assert ctgexp.evaluate(None, *settings, track=False).predictions.equals(shared.predictions)


@pytest.mark.parametrize(("items", "starts"), [(3, False), (60, True)])
def test_a_worker_starts_only_for_more_work_than_it_takes_to_start(two_workers, monkeypatch, items, starts):
    asked, clock = [], [0]
    monkeypatch.setattr(parallel, "_ALONE_SECONDS", 5)
    monkeypatch.setattr(parallel, "time", SimpleNamespace(monotonic=lambda: clock[0]))
    monkeypatch.setattr(parallel, "_in_workers", lambda *arguments: (each for each in asked.append(1) or ()))

    def one_second(item):
        clock[0] += 1

    assert len(list(parallel_map(one_second, range(items)))) == items
    assert bool(asked) == starts


@pytest.mark.slow
def test_whole_commands_give_on_two_workers_what_they_give_on_one(two_workers, monkeypatch, cli):
    def results(name):
        monkeypatch.setenv("CTGEXP_CACHE", str(Path(f"cache-{name}").absolute()))
        Path(name).mkdir()
        for command in (
            ["model=ph_ensemble", *SMALL, f"output={name}/run"],
            ["predict", f"{name}/run", *files, "--csv", f"{name}/scores.csv"],
            ["inspect", *files, "--json", f"{name}/reading.json"],
        ):
            status, _, error = cli(*command)
            assert (status, "Traceback" in error, "died" in error) == (0, False, False), error
        return [
            Path(name, file).read_text() for file in ("run/predictions.csv", "scores.csv", "reading.json")
        ]

    files = [write_recording(Path(f"{minutes}.csv"), labour(minutes)) for minutes in (30, 40, 50)]
    shared = results("two")
    monkeypatch.setenv("CTGEXP_WORKERS", "1")
    assert results("one") == shared


@pytest.mark.slow
def test_workers_end_when_their_parent_is_killed():
    script = """
import os, time
from ctgexp.system import parallel
parallel.usable_cores, parallel._ALONE_SECONDS = lambda: 2, 0
for worker in parallel.parallel_map(lambda item: time.sleep(0.05) or os.getpid(), range(10_000)):
    if worker != os.getpid():
        print(worker, flush=True)
"""
    environment = os.environ | {"CTGEXP_WORKERS": "2"}
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, env=environment) as parent:
        workers = set()
        while len(workers) < 2:
            workers.add(psutil.Process(int(parent.stdout.readline())))
        parent.kill()
    _, left = psutil.wait_procs(workers, timeout=20)
    assert [worker for worker in left if worker.status() != psutil.STATUS_ZOMBIE] == []
