import pytest

import ctgexp
from tests.helpers import SMALL


@pytest.fixture(scope="session")
def trained(tmp_path_factory, database):
    """A folder with two runs on the same two repeats, `tree` and `svm`, whose pipelines differ."""
    folder = tmp_path_factory.mktemp("trained")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CTGEXP_CACHE", str(folder / "cache"))
        patch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{database}")
        patch.setattr("ctgexp.runs.artifacts.write_report", lambda folder, run: None)
        for name, *more in (
            ("tree", "model=decision_tree", "window.minutes=20", "window.count=2"),
            ("svm", "model=svm", "model.c=1", "encoder=jsog_age"),
        ):
            ctgexp.run(*SMALL, "cv.repeats=2", *more, f"name={name}", f"output={folder / name}")
    return folder
