"""The page on which MLflow's UI is of most use: by default it opens on chatbots, with no metric shown."""

import json

from ctgexp.tracking.run import experiment_ids
from ctgexp.tracking.store import Store
from ctgexp.tracking.tags import KIND_TAG

_KEY = "ctgexp"
_METRICS = ("auc", "auc_low", "auc_high", "set_aside_auc")
_TAGS = ("ctgexp.target", "ctgexp.protocol", "ctgexp.dataset")
_VIEW = {
    "searchFilter": f"tags.`{KIND_TAG}` != 'fold'",
    "selectedColumns": [*(f"metrics.`{name}`" for name in _METRICS), *(f"tags.`{name}`" for name in _TAGS)],
}


def start_page(store: Store) -> str:
    """Save a view of the table of runs in the newest run's experiment, and return its address in the UI."""
    ours = experiment_ids(store.client, "name LIKE 'ctgexp%'")
    newest = store.client.search_runs(ours, max_results=1) if ours else []
    if not newest:
        return "/#/experiments?workflowType=machine_learning"
    experiment = newest[0].info.experiment_id
    store.client.set_experiment_tag(experiment, f"mlflow.sharedViewState.{_KEY}", json.dumps(_VIEW))
    return f"/#/experiments/{experiment}/runs?workflowType=machine_learning&viewStateShareKey={_KEY}"
