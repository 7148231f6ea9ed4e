"""Learning from recordings that have no outcomes."""

from pathlib import Path
from typing import Any

from ctgexp.api.composing import compose
from ctgexp.config.compose import only_resumes
from ctgexp.errors import SettingError
from ctgexp.runs import pretrain as pretraining
from ctgexp.runs.attempt import Attempt


def pretrain(*overrides: str, config_dir: str | Path | None = None, dataset: Any = None) -> dict[str, Any]:
    """Train a network to predict features of its own windows, as a run that others can start from.

    Parameters
    ----------
    *overrides
        Hydra overrides. The model is ``fhr_net`` unless they choose another network.
    config_dir
        A folder of your own YAML files, in subfolders named after their groups.
    dataset
        A list of `Record`, or an object whose ``load()`` gives a cohort, in place of ``dataset=``.

    Returns
    -------
    dict
        The content of ``summary.json``. Give its ``name`` or ``run_id`` as ``model.pretrained``.

    Examples
    --------
    >>> small = "dataset=simulated", "dataset.records=4", "window.count=2", "trainer.max_epochs=1"
    >>> ctgexp.pretrain(*small, "name=base")["n_windows"]  # doctest: +ELLIPSIS
    Pretrained on 8 windows...
    8
    """
    if only_resumes(overrides):
        config = compose(overrides, config_dir, dataset=dataset)
    else:
        config = compose(["+pretrain=_default", *overrides], config_dir, base="fhr_net", dataset=dataset)
    attempt = Attempt.of(config)
    if "pretrain" not in attempt.config:
        raise SettingError("resume", config["resume"], "that is no pretraining run. Leave out `pretrain`.")
    return pretraining.pretrain(attempt)
