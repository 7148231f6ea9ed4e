"""The tags of a run. They are stored, so their names never change. Nothing here needs MLflow."""

import html
import re
from collections.abc import Iterable

from ctgexp.evaluation.testbed import Testbed
from ctgexp.system.versions import versions
from ctgexp.types import Notice

KIND_TAG = "ctgexp.kind"  # run, fold, sweep or timeline
COMMAND_TAG = "ctgexp.command"  # on a run that a command other than training made
PARENT_TAG = "mlflow.parentRunId"
TRIAL_TAG = "ctgexp.trial"
PRUNED_TAG = "ctgexp.pruned"
PRETRAINING_TAG = (
    "ctgexp.pretraining"  # on a run that learned without outcomes: it has weights, and no result
)
USER_TAG = "mlflow.user"
PROCESS_TAG = "ctgexp.process"  # JSON: the host, pid and start of the process that last took the run up
FORMER_FOLDERS_TAG = "ctgexp.former_folders"  # JSON: where the working folder was, since that process

_KEPT_APART = ("simulated", "not_pretrained")  # stand-ins for what was asked for
_MARKDOWN = re.compile(r"[][\\`*_~|#]")


def experiment_name(notices: Iterable[Notice]) -> str:
    """The MLflow experiment. A run on a stand-in never sits among the real ones."""
    tags = {notice.tag for notice in notices}
    return "-".join(["ctgexp", *(tag.replace("_", "-") for tag in _KEPT_APART if tag in tags)])


def provenance(testbed: Testbed) -> dict[str, str]:
    fingerprints = {
        "fingerprint.data": testbed.cohort.fingerprint,
        "fingerprint.folds": testbed.folds_fingerprint,
    }
    return fingerprints | {f"version.{name}": version for name, version in versions().items()}


def notice_tags(notices: Iterable[Notice]) -> dict[str, str]:
    """A flag for each notice, and their text as the description that MLflow shows at the top."""
    texts = {f"ctgexp.{notice.tag}": notice.text for notice in notices}
    return dict.fromkeys(texts, "true") | (description_tag(texts.values()) if texts else {})


def description_tag(paragraphs: Iterable[str]) -> dict[str, str]:
    """Escape a description, which MLflow renders as Markdown, and which may quote users' text."""
    text = html.escape("\n\n".join(paragraphs), quote=False)
    return {"mlflow.note.content": _MARKDOWN.sub(r"\\\g<0>", text)}


def run_tags(testbed: Testbed, notices: Iterable[Notice], **more: str) -> dict[str, str]:
    tags = more | {
        "dataset": testbed.cohort.name,
        "target": testbed.target.description,
        "protocol": testbed.protocol.description,
        "simulated": "false",
        "leaky": "false",
    }
    return {f"ctgexp.{key}": value for key, value in (tags | provenance(testbed)).items()} | notice_tags(
        notices
    )
