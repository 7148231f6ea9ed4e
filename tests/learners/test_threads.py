"""A result is the same in a second thread, and a model is saved from a worker process."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from torch import nn

import ctgexp
from tests.helpers import SMALL

pytestmark = pytest.mark.slow

SCRIPT = f"""
import os
import numpy as np
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
import ctgexp, ctgexp.runs.artifacts, ctgexp.system.parallel as parallel

def filled(features):
    return np.nan_to_num(features)

class Mine(GaussianNB):
    def fit(self, features, labels):
        open(f"fitted-by-{{os.getpid()}}", "w").close()
        return super().fit(features, labels)

os.environ["CTGEXP_WORKERS"], parallel._ALONE_SECONDS, parallel.usable_cores = "2", 0, lambda: 2
ctgexp.runs.artifacts.write_report = lambda folder, run: None
result = ctgexp.evaluate(make_pipeline(FunctionTransformer(filled), Mine()), *{SMALL}, "output=out")
assert "not_saved" not in result.notices, result.notices
assert not os.path.exists(f"fitted-by-{{os.getpid()}}")
assert 0 < ctgexp.load_model("out", trust_code=True).threshold < 1
"""


def test_two_threads_get_the_results_that_each_would_get_alone():
    def scores(seed):
        def network():
            return nn.Sequential(nn.Flatten(), nn.Dropout(), nn.Linear(64, 2))

        overrides = *SMALL, "image_size=8", "trainer.max_epochs=3", "model.batch_size=4", f"seed={seed}"
        return ctgexp.evaluate(network, *overrides, track=False).predictions["score"].tolist()

    alone = [scores(0), scores(1)]
    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(scores, [0, 1])) == alone


def test_workers_save_an_estimator_that_a_script_defines():
    Path("script.py").write_text(SCRIPT)
    subprocess.run([sys.executable, "script.py"], check=True)
