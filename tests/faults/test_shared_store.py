"""Which run `latest` means, where colleagues and kinds of run share a store."""

import json
import os
import socket

import psutil
import pytest

from ctgexp.errors import InputError
from ctgexp.tracking.store import Store
from ctgexp.tracking.tags import PRETRAINING_TAG, PROCESS_TAG, USER_TAG
from tests.helpers import SMALL

FAR = {PROCESS_TAG: json.dumps({"host": "node7", "pid": 1, "began": 0})}


def begin(name, tags, status="RUNNING", kind="run"):
    run = Store().start_run("ctgexp-shared", name, kind, {})
    run.set_tags(tags)
    run.client.update_run(run.id, status)
    return run


@pytest.fixture(autouse=True)
def _leave_no_runs():
    yield
    client = Store().client
    for run in client.search_runs([client.get_experiment_by_name("ctgexp-shared").experiment_id]):
        client.delete_run(run.info.run_id)


@pytest.mark.parametrize("kind", ["run", "sweep"])
def test_resuming_the_latest_passes_over_all_that_may_be_somebody_elses(kind):
    mine = begin("mine", {}, "KILLED", kind)
    theirs = begin("theirs", FAR | {USER_TAG: "colleague"}, kind=kind)
    stopped = begin("stopped", FAR | {USER_TAG: "colleague"}, "FAILED", kind)
    elsewhere = begin("elsewhere", FAR, kind=kind)
    store = Store()
    assert store.find_to_resume("latest", kind).id == mine.id
    with pytest.raises(InputError, match=f"started by colleague on node7.*resume={theirs.id[:12]}"):
        store.find_to_resume("theirs", kind)
    with pytest.raises(InputError, match="still running, as colleague on node7"):
        store.find_to_resume(theirs.id, kind)
    assert [store.find_to_resume(run.id, kind).name for run in (stopped, elsewhere)] == [
        "stopped",
        "elsewhere",
    ]


def test_a_grid_does_not_take_over_a_colleagues(cli):
    begin("theirs", FAR | {USER_TAG: "colleague"}, kind="sweep")
    assert "started by colleague" in cli("-m", *SMALL, "model=svm", "seed=1,2", "resume=theirs")[2]


def test_a_live_process_on_this_machine_keeps_its_run(cli):
    process = {"host": socket.gethostname(), "pid": os.getppid()}
    run = begin(
        "live", {PROCESS_TAG: json.dumps(process | {"began": psutil.Process().parent().create_time()})}
    )
    assert "still running" in cli("resume=latest")[2]
    run.set_tags({PROCESS_TAG: json.dumps(process | {"began": 0})})  # its pid has gone to another process
    assert Store().find_to_resume("latest").id == run.id


def test_a_pretraining_run_is_no_result_but_can_be_resumed_and_started_from():
    result = begin("result", {}, "FINISHED")
    base = begin("base", {PRETRAINING_TAG: "true"}, "FINISHED")
    begin("sweep", {}, "FINISHED", "sweep")
    stopped = begin("half", {PRETRAINING_TAG: "true"}, "KILLED")
    store = Store()
    assert store.find("latest").id == store.finished()[-1].id == result.id
    assert store.find("base", pretraining=True).id == store.find("latest", pretraining=True).id == base.id
    assert store.find_to_resume("latest").id == stopped.id
    with pytest.raises(InputError, match=r"model\.pretrained=base"):
        store.find("base")
