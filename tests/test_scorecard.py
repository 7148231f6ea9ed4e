from types import SimpleNamespace

from ctgexp.evaluation.folds import RecordFolds
from ctgexp.learners.base import Findings
from ctgexp.report.scorecard import scorecard


def test_it_shows_what_any_fold_measured_without_the_references():
    quality = {"fid": 20.0, "fid_untrained": 90.0, "fid_floor": 10.0}
    folds = [SimpleNamespace(findings=Findings(metrics)) for metrics in ({}, quality)]
    testbed = SimpleNamespace(protocol=RecordFolds())
    result = SimpleNamespace(testbed=testbed, folds=folds, baselines={}, metrics={"auc": 0.7} | quality)
    result.notices = []
    assert scorecard(result, ["auc"]).rows == [["AUC", "0.700"], ["fid", "20.000"]]
