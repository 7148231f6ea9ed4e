"""Rankings of made-up runs: seeds, and samples that are too small."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

import ctgexp
from ctgexp.analysis.comparison import rank_runs
from ctgexp.analysis.finished import FinishedRun
from ctgexp.evaluation.stats.metrics import measure_with_intervals
from ctgexp.report.comparison import ranking_remarks, ranking_table
from ctgexp.report.comparison_json import rankings_json
from ctgexp.system.storage import write_csv, write_json
from tests.helpers import SMALL


def made_up(name, skill, seed=0, positives=20, **config):
    label = (np.arange(80) < positives).astype(int)
    score = 1 / (1 + np.exp(2 - skill * label - np.random.default_rng([seed, len(name)]).normal(size=80)))
    rows = pd.DataFrame({"record": [f"r{n}" for n in range(80)], "repeat": 0, "fold": 0, "label": label})
    rows = rows.assign(score=score, predicted=0, patient=np.arange(80))
    summary = {"format": 1, "run_id": name, "name": name, "dataset": "d", "target": "t", "protocol": "p"}
    summary |= {"n_records": 80, "n_positive": positives, "simulated": False, "leaky": False}
    summary |= {"excluded": {}, "notices": {}, "metrics": measure_with_intervals(rows)}
    summary["provenance"] = {"fingerprint.data": "data", "fingerprint.folds": "folds"}
    return FinishedRun(summary, rows, {"seed": seed, "name": name, "skill": skill} | config)


def test_seeds_are_one_row_and_the_old_keys_keep_every_run():
    seeds = [made_up(f"net seed={seed} lr=1", 2, seed) for seed in (2, 0, 1)]
    other = made_up("other", 0.5)
    aucs = [roc_auc_score(run.predictions.label, run.predictions.score) for run in seeds]
    (ranking,) = rank_runs([*seeds, other])
    shown = ranking_table(ranking).rows
    spread = f"AUC {min(aucs):.3f}–{max(aucs):.3f}, SD {np.std(aucs, ddof=1):.3f}"
    assert [row[0] for row in shown[:2]] == [f"net lr=1, mean of 3 seeds ({spread})", "other other"]

    found = json.loads(json.dumps(rankings_json([ranking])))
    (row, _), (pair,) = found["rows"], found["row_pairs"]
    assert (row["seeds"], row["auc"]) == ([0, 1, 2], pytest.approx(np.mean(aucs)))
    assert row["auc_low"] < row["auc"] < row["auc_high"]
    assert (pair["a"], pair["b"], pair["delta"]) == (0, 1, pytest.approx(row["auc"] - other.metrics["auc"]))
    assert [(run["rank"], run["row"]) for run in found["runs"]] == [(1, 0), (2, 0), (3, 0), (4, 1)]
    assert [run["auc"] for run in found["runs"][:3]] == pytest.approx(sorted(aucs, reverse=True))
    assert len(found["pairs"]) == 6


def test_a_seed_run_twice_another_setting_and_lost_settings_stay_apart():
    lost = [FinishedRun(run.summary, run.predictions) for run in (made_up("x", 1, 3), made_up("y", 1, 4))]
    runs = made_up("a", 1), made_up("again", 1), made_up("b", 1, 1, lr=2), *lost
    assert len(rank_runs(runs)[0].runs) == 5


@pytest.mark.parametrize(("positives", "verdict"), [(4, "Too few records"), (10, "is clearly better")])
def test_no_winner_is_named_on_a_handful_of_positives(positives, verdict):
    (ranking,) = rank_runs([made_up("a", 9, positives=positives), made_up("b", -1, positives=positives)])
    assert ranking.pairs[0].p < 0.05
    assert verdict in ranking_remarks(ranking)[-1]
    assert (ranking_table(ranking).rows[1][-1] == "too few") == (positives == 4)


def test_an_empty_interval_of_the_first_release_is_read_as_the_exact_one(workspace):
    run = made_up("a", 1)
    write_json(workspace / "summary.json", run.summary | {"metrics": run.metrics | {"sensitivity_high": 0.0}})
    write_csv(workspace / "predictions.csv", run.predictions)
    assert FinishedRun.read(workspace / "summary.json").metrics["sensitivity_high"] == pytest.approx(
        0.16843, 1e-4
    )


@pytest.mark.slow
def test_a_grid_over_seeds_ends_with_one_row(cli, no_figures):
    status, out, _ = cli("-m", "model=decision_tree", "seed=0,1", "name=seeded", *SMALL, "output=out")
    assert (status, "seeded, mean of 2 seeds" in out, "better" in out) == (0, True, False)
    folders = sorted(str(path.parent) for path in Path("out").glob("*/summary.json"))
    comparison = ctgexp.compare(*folders)
    assert (len(comparison.runs), len(comparison.rows), len(comparison.row_pairs)) == (2, 1, 0)
    exported = ctgexp.export("seeded-grid")
    assert exported.results[["name", "seeds", "auc"]].to_numpy().tolist() == [
        ["seeded", 2, comparison.rows["auc"][0]]
    ]
    assert "mean over the seeds 0 and 1" in exported.methods
