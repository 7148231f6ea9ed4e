"""Work that is shared between processes gives what one process gives."""

import os
import signal
import sys
import threading
import time
import uuid
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

import ctgexp
from ctgexp.system import parallel
from ctgexp.system.parallel import parallel_map, worker_count
from ctgexp.system.workers import Workers, sharing_workers
from tests.helpers import SMALL


@pytest.fixture
def two_workers(monkeypatch):
    monkeypatch.setenv("CTGEXP_WORKERS", "2")
    monkeypatch.setattr(parallel, "usable_cores", lambda: 2)
    monkeypatch.setattr(parallel, "_ALONE_SECONDS", 0)


def once_a_worker_is_up(then):
    """A function whose first call here lasts until a worker has taken an item."""
    main, sign = os.getpid(), Path(f"worker-is-up-{uuid.uuid4()}").absolute()

    def function(item):
        if os.getpid() != main:
            sign.touch()
        for _ in range(1200):
            if not sign.exists():
                time.sleep(0.05)
        return then(item, os.getpid() != main)

    return function


def test_answers_come_in_order_with_the_workers_warnings(two_workers, capsys):
    def square(item, in_worker):
        print("careful", file=sys.stderr)
        return item**2, in_worker

    squares, in_worker = zip(*parallel_map(once_a_worker_is_up(square), range(300)), strict=True)
    assert (list(squares), any(in_worker)) == ([item**2 for item in range(300)], True)
    assert capsys.readouterr().err.count("careful") == 300


def test_what_a_dying_worker_had_is_done_here(two_workers):
    function = once_a_worker_is_up(lambda item, in_worker: os._exit(1) if in_worker else item)
    assert list(parallel_map(function, range(20))) == list(range(20))


def test_the_stages_of_a_run_share_a_worker_until_it_dies_or_the_run_ends(two_workers):
    def workers_of(answer):
        function = once_a_worker_is_up(lambda item, in_worker: answer() if in_worker else None)
        return set(parallel_map(function, range(20))) - {None}

    with sharing_workers():
        (first,) = workers_of(os.getpid)
        assert workers_of(lambda: -os.getpid()) == {-first}
        assert not workers_of(lambda: os._exit(1))
        (second,) = workers_of(os.getpid)
    assert not psutil.pid_exists(second)


def test_a_worker_follows_a_later_change_of_folder_and_environment(two_workers, monkeypatch, tmp_path):
    def surroundings(item, in_worker):
        return in_worker, Path.cwd(), os.environ.get("EARLIER"), os.environ.get("LATER")

    monkeypatch.setenv("EARLIER", "1")
    with sharing_workers() as workers:
        workers.submit(0, os.getpid).result()
        (folder := tmp_path / "job").mkdir()
        monkeypatch.chdir(folder)
        monkeypatch.delenv("EARLIER")
        monkeypatch.setenv("LATER", "2")
        seen = set(parallel_map(once_a_worker_is_up(surroundings), range(20)))
    assert {each[1:] for each in seen} == {(folder, None, "2")}
    assert any(in_worker for in_worker, *_ in seen)


def test_more_workers_start_beside_one_that_is_up_and_ctrl_c_spares_them(two_workers, monkeypatch):
    monkeypatch.setenv("CTGEXP_WORKERS", "3")
    monkeypatch.setattr(parallel, "usable_cores", lambda: 3)
    with sharing_workers() as workers:
        before = set(psutil.Process().children())
        first = workers.submit(0, os.getpid)
        for child in set(psutil.Process().children()) - before:  # long before its imports are done
            child.send_signal(signal.SIGINT)
        list(parallel_map(once_a_worker_is_up(lambda item, in_worker: item), range(20)))
        assert (workers.count, workers.submit(0, os.getpid).result()) == (2, first.result())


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


def test_a_run_does_not_depend_on_the_number_of_workers(two_workers, monkeypatch):
    settings = "model=random_forest", *SMALL, "cv.repeats=5"
    shared = ctgexp.evaluate(None, *settings, track=False)
    monkeypatch.setenv("CTGEXP_WORKERS", "1")
    assert ctgexp.evaluate(None, *settings, track=False).predictions.equals(shared.predictions)


@pytest.mark.parametrize(("items", "starts"), [(3, False), (60, True)])
def test_a_worker_starts_only_for_more_work_than_it_takes_to_start(two_workers, monkeypatch, items, starts):
    asked, clock = [], [0]
    monkeypatch.setattr(parallel, "_ALONE_SECONDS", 5)
    monkeypatch.setattr(parallel, "_GLANCE_SECONDS", 0.001)
    monkeypatch.setattr(parallel, "time", SimpleNamespace(monotonic=lambda: clock[0]))
    monkeypatch.setattr(Workers, "applying", lambda *arguments: asked.append(arguments))

    def one_second(item):
        clock[0] += 1
        time.sleep(0.02)

    assert len(list(parallel_map(one_second, range(items)))) == items
    assert bool(asked) == starts
