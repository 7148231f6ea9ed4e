import pytest

import ctgexp
from ctgexp.config.choices import group_choices
from reproduce.measured import FILE, update_measured
from reproduce.pages import write_pages
from reproduce.plan import Board, Job, Plan, System, read_plan
from reproduce.runs import finished_runs
from tests.helpers import TINY

pytestmark = pytest.mark.slow


def test_the_plan_covers_every_preset_and_gives_every_model_the_same_folds():
    plan = read_plan(full=True)
    presets = {system.by_record.config["choices"]["experiment"] for system in plan.systems}
    assert presets | {"best"} == set(group_choices()["experiment"])
    boards = (each.boards["ctu_ph705"] for each in (plan, read_plan()))  # no budget may leave the task
    trained = [job for board in boards for job in board.models.values() if not job.members]
    assert len({str([job.config[key] for key in ("target", "cv")]) for job in trained}) == 1
    assert not any(job.budget for job in plan.jobs)


def test_the_pages_are_those_of_the_stored_figures(tmp_path):
    plan, copy = read_plan(), tmp_path / FILE.name
    copy.write_bytes(FILE.read_bytes())
    write_pages(tmp_path, plan, update_measured(copy, plan, {}))
    for name in ("results.md", "methods.md"):
        assert (tmp_path / name).read_bytes() == (FILE.parents[1] / "docs" / name).read_bytes(), (
            "run `make reproduce ARGS='--only nothing'`"
        )


def test_the_page_holds_the_tracked_figures_and_marks_what_was_not_run(workspace, no_figures):
    budget = *TINY, "seed=77"
    preset, svm, tree = (
        Job((choice,), budget)
        for choice in ("experiment=alkanan2022_jsog", "model=svm", "model=decision_tree")
    )
    leaky, blend = Job((*preset.choice, "cv=leaky_images"), budget), Job(("name=both",), members=(svm, tree))
    board = Board({"svm": svm, "decision_tree": tree, "the blend": blend}, {}, {}, "svm")
    plan = Plan([System("jsog", preset, leaky)], {"ctu_ph715": board}, {}, [])
    summaries = [ctgexp.run(*job.overrides, "name=other") for job in (preset, svm, tree)]
    blended = ctgexp.blend(*(summary["run_id"] for summary in summaries[1:]))

    runs = finished_runs(plan.jobs)
    assert set(runs) == {preset, svm, tree, blend}
    measured = update_measured(workspace / "measured.json", plan, runs)
    assert update_measured(workspace / "measured.json", plan, {}) == measured
    assert update_measured(workspace / "measured.json", plan, {svm: runs[svm]}) == measured
    write_pages(workspace, plan, measured)
    page = (workspace / "results.md").read_text(encoding="utf-8")
    aucs = [*(summary["metrics"]["auc"] for summary in summaries), blended.metrics["auc"]]
    assert all(f"{auc:.3f} (" in page for auc in aucs)
    assert f"| {aucs[2] - aucs[1]:+.3f} (" in page
    assert all(text in page for text in ("not run", "seed=77", "0.890, private data"))
