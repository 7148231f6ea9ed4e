"""What was run, in plain facts from the runs' own settings, with the citations."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ctgexp.analysis.finished import FinishedRun
from ctgexp.analysis.population import flow
from ctgexp.analysis.subgroups import Grouping
from ctgexp.evaluation.stats.metrics import FEWEST_OF_A_CLASS, RESAMPLES
from ctgexp.report.export.analysis import Analysis, data_title

_SOURCES = {
    "ctu_uhb": "Chudáček V, Spilka J, Burša M, et al. Open access intrapartum CTG database. BMC Pregnancy "
    "Childbirth. 2014;14:16.",
    "physionet": "Goldberger AL, et al. PhysioBank, PhysioToolkit, and PhysioNet. Circulation. 2000;101(23).",
    "calibration": "Van Calster B, McLernon DJ, van Smeden M, Wynants L, Steyerberg EW. Calibration: the "
    "Achilles heel of predictive analytics. BMC Med. 2019;17:230.",
    "net_benefit": "Vickers AJ, Elkin EB. Decision curve analysis: a novel method for evaluating prediction "
    "models. Med Decis Making. 2006;26(6):565–574.",
    "delong": "DeLong ER, DeLong DM, Clarke-Pearson DL. Comparing the areas under two or more correlated "
    "receiver operating characteristic curves: a nonparametric approach. Biometrics. 1988;44(3):837–845.",
    "clusters": "Obuchowski NA. Nonparametric analysis of clustered ROC curve data. Biometrics. "
    "1997;53(2):567–578.",
    "holm": "Holm S. A simple sequentially rejective multiple test procedure. Scand J Stat. 1979;6(2):65–70.",
    "ctgexp": "The ctgexp authors. ctgexp: honest evaluation of fetal hypoxia detectors on cardiotocography.",
}
_STEPS = {
    "DropOutOfRange": "rates outside {low} to {high} bpm were removed",
    "DropSpikes": "rates more than {max_bpm} bpm from the surrounding {seconds} s were removed",
    "BridgeGaps": "gaps of up to {max_seconds} s were interpolated linearly",
    "DropFalseSignal": "stretches that ctgexp's detector took for false signal were removed",
}
_UNSAID = ("channels_last", "quality", "verbose", "copy", "n_jobs", "memory")  # they change no score
_MARKUP = re.compile(r"[][\\`*~|#$@]|(?<![^\W_])_|_(?![^\W_])|<(?! )|&(?! )")


class _Citations(list[str]):
    def __call__(self, *keys: str) -> str:
        """Numbered as they first appear. Any other key is the citation itself."""
        texts = [_SOURCES.get(key, key) for key in keys]
        self.extend(text for text in texts if text not in self)
        return f"[{', '.join(str(self.index(text) + 1) for text in texts)}]"


def methods_text(analyses: Sequence[Analysis], by: Sequence[Grouping]) -> str:
    """Markdown: a paragraph for each analysis, one on the statistics, and the references."""
    cite, paragraphs = _Citations(), []
    for analysis in analyses:
        sentences = [*_data(analysis, cite), *_protocol(analysis), *_models(analysis, cite)]
        paragraphs.append(" ".join([*sentences, *map(_text, analysis.remarks())]))
    paragraphs.append(" ".join(_statistics(analyses, by, cite)))
    references = "\n".join(f"{number}. {_text(text)}" for number, text in enumerate(cite, start=1))
    return "\n\n".join(["# Methods", *paragraphs, "## References", references]) + "\n"


def _text(value: object) -> str:
    """Escape users' words, so that they cannot become Markdown or HTML."""
    return _MARKUP.sub(r"\\\g<0>", " ".join(str(value).split()))


def _listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def _data(analysis: Analysis, cite: _Citations) -> Iterator[str]:
    summary = analysis.summary
    source = f"the data set {_text(data_title(summary))}"
    if summary["dataset"] == "ctu_uhb":
        source = f"the CTU-UHB database {cite('ctu_uhb', 'physionet')}"
    total = summary["n_records"] + len(summary["excluded"])
    yield f"We used {total:,} recordings of {source}. The adverse outcome was {_text(summary['target'])}."
    alike: dict[str, list[str]] = {}
    for run, name in analysis.names.items():
        reasons = flow(run).query("step == 'excluded'")
        counts = [f"{n:,} excluded ({_text(why)})" for _, why, n in reasons.itertuples(index=False)]
        left_out = _listed(counts) or "none excluded"
        included = (
            f"{run.summary['n_records']:,} were included, {run.summary['n_positive']:,} of them adverse"
        )
        alike.setdefault(f"{included}, and {left_out}.", []).append(_text(name))
    for text, names in alike.items():
        yield f"Of these, {text}" if len(alike) == 1 else f"For {_listed(names)}, {text}"


def _protocol(analysis: Analysis) -> Iterator[str]:
    runs, summary = analysis.ranking.runs, analysis.summary
    if summary["protocol"] == "external validation":
        yield (
            "This was an external validation: the models and their thresholds were used as they had been "
            "saved."
        )
        return
    rows = runs[0].predictions
    repeats, folds = runs[0].members[0].predictions["repeat"].nunique(), rows["fold"].nunique()
    shared = rows["patient"].nunique() < rows["record"].nunique()
    unit = "image" if summary["leaky"] else "patient" if shared else "recording"
    how = f"stratified {folds}-fold cross-validation"
    if folds == 1:
        how = f"a stratified hold-out of {rows.query('repeat == 0')['record'].nunique():,} recordings"
    seed = (runs[0].config.get("cv") or {}).get("seed")
    details = [f"split by {unit}", *[f"repeated {repeats} times"] * (repeats > 1)]
    yield f"Evaluation was by {how}, {_listed(details)}{f' (seed {_text(seed)})' * (seed is not None)}."
    if not any("made_elsewhere" in run.summary["notices"] for run in runs):
        yield (
            "Any scaling, imputation, resampling, calibration and threshold was fitted on the training "
            "side alone."
        )
    elif not all("made_elsewhere" in run.summary["notices"] for run in runs):
        yield "For the models that ctgexp trained, everything was fitted on the training side alone."


def _models(analysis: Analysis, cite: _Citations) -> Iterator[str]:
    inputs: dict[str, list[str]] = {}
    for run, name in analysis.names.items():
        yield f"The model {_text(name)} {_model(run, cite)}."
        if "window" in run.config and "clean" in run.config:
            inputs.setdefault(_preparation(run.config), []).append(_text(name))
    for text, names in inputs.items():
        yield f"For {_listed(names)}, {text}."
    if analysis.summary["dataset"] == "ctu_uhb" and any(r.kind != "import" for r in analysis.names):
        yield (
            "The default settings of ctgexp were developed on CTU-UHB, which flatters results that use them."
        )


def _model(run: FinishedRun, cite: _Citations) -> str:
    config = run.config
    threshold = "its threshold was the training side's share of adverse outcomes"
    if run.kind == "import":
        return "was given as a table of scores" + f", and {threshold}" * ("sensitivity" in run.metrics)
    if run.kind == "blend" and config:
        text = f"was the unweighted mean of {_listed([_text(name) for name in config['blends']['names']])}"
        return text + f", and {threshold}" * (not run.is_external)
    if run.kind == "validation" and config and "model" not in config:
        return f"was the saved blend {_text(config['validates']['name'])}"
    if "model" not in config:
        return "has no stored settings"
    inputs = [_component(config[key]) for key in ("encoder", "features") if config.get(key)]
    inputs += [f"the fields {_text(', '.join(config['metadata']))}"] if config.get("metadata") else []
    text = f"was {_component(config['model'])} on the inputs {_listed(inputs)}"
    if run.kind == "validation":
        return f"{text}, averaged over the fold models of {_text(config['validates']['name'])}"
    if "batch_size" in config["model"] and (epochs := config.get("trainer", {}).get("max_epochs")):
        text += f", trained for at most {_text(epochs)} epochs"
    if steps := [
        _component(step) for step in (config.get("augment") or {}).get("steps", {}).values() if step
    ]:
        text += f", with the augmentations {_listed(steps)}"
    if paper := config.get("paper"):
        text += f", following {cite(paper['citation'])} but for the deviations that its report lists"
    seeds = [str(member.seed) for member in run.members]
    return (
        f"{text}; its metrics are the mean over the seeds {_listed(seeds)}"
        if run.seeds
        else f"{text}, with seed {run.seed}"
    )


def _component(node: Any) -> str:
    """A class with its settings, as in Svm (c=0.01)."""
    if isinstance(node, list):
        return f"({', '.join(map(_component, node))})"
    if not isinstance(node, Mapping):
        return _text(node)
    settings = [
        f"{_text(key)}={_setting(value)}"
        for key, value in node.items()
        if not str(key).startswith("_") and key not in _UNSAID and value not in (None, [], {}, "deprecated")
    ]
    return " ".join(filter(None, [_text(_class_name(node)), f"({', '.join(settings)})" * bool(settings)]))


def _setting(value: Any) -> str:
    """Word a setting, unless it is a long table of numbers."""
    text = _component(value)
    return text if len(text) < 80 or "_target_" in str(value) else "as in the run's config.yaml"


def _class_name(node: Mapping[str, Any]) -> str:
    return str(node.get("_target_", "")).rpartition(".")[2]


def _preparation(config: Mapping[str, Any]) -> str:
    facts = []
    for step in filter(None, config["clean"].get("steps", {}).values()):
        ours = str(step.get("_target_")).startswith("ctgexp.") and _STEPS.get(_class_name(step))
        complete = ours and all(key in step for key in re.findall(r"{(\w+)}", ours))
        facts.append(_text(ours.format_map(step)) if ours and complete else f"{_component(step)} was applied")
    facts += ["remaining gaps were cut out"] * (config["clean"].get("gaps") == "cut")
    window = config["window"]
    count, end = window.get("count", 1), window.get("end_minutes", 0)
    span = f"the {window['minutes']} minutes"
    if count != 1:
        apart = window.get("stride_minutes") or window["minutes"]
        span = f"up to {count} windows of {window['minutes']} minutes ({apart} apart), the last"
    seen = f"{span} ending {f'{end} minutes before' if end else 'at'} the last valid sample"
    seen += ", padded where a recording was shorter" * bool(window.get("pad"))
    return f"{_listed(facts) or 'the signal was not cleaned'}; the input was {_text(seen)}"


def _statistics(analyses: Sequence[Analysis], by: Sequence[Grouping], cite: _Citations) -> Iterator[str]:
    runs = [run for analysis in analyses for run in analysis.ranking.runs]
    if any(not run.summary["leaky"] and run.config.get("window", {}).get("count", 1) != 1 for run in runs):
        yield "A recording's score was the mean over its windows."
    yield "Metrics were computed on the pooled test scores of each repeat, and averaged over repeats."
    if any(len(analysis.summary["classes"]) > 2 for analysis in analyses):
        yield "With more than two classes, each is the mean of each class against the rest."
    yield (
        f"Their 95% intervals are percentiles of {RESAMPLES:,} bootstrap draws of recordings, or of "
        "patients where the data names them, and exact binomial intervals for a share of 0 or 1. They do "
        "not cover the randomness of training. Sensitivity at a fixed false positive rate is a point on "
        "the test ROC curve."
    )
    if any("brier" in run.metrics for run in runs):
        yield (
            f"Calibration was measured by the calibration slope and intercept {cite('calibration')}, and "
            f"clinical utility by decision curves {cite('net_benefit')}."
        )
    if any(pair.difference.testable for analysis in analyses for pair in analysis.ranking.pairs):
        yield (
            f"AUCs on the same folds were compared by DeLong's test {cite('delong')}, with each patient as "
            f"one cluster {cite('clusters')} and Holm's correction for all pairs {cite('holm')}."
        )
    yield "A logistic regression on the share of lost signal served as a baseline."
    if any(analysis.fields is not None for analysis in analyses):
        yield (
            f"Subgroups were formed by {_listed([_text(grouping.field) for grouping in by])}; a group with "
            f"fewer than {FEWEST_OF_A_CLASS} patients in a class was not evaluated."
        )
    versions = {
        name: _text(
            " and ".join(sorted({run.summary["provenance"].get(f"version.{name}", "?") for run in runs}))
        )
        for name in ("ctgexp", "python", "scikit-learn", "torch")
    }
    yield (
        f"We used ctgexp {versions['ctgexp']} {cite('ctgexp')}, with Python {versions['python']}, "
        f"scikit-learn {versions['scikit-learn']} and PyTorch {versions['torch']}."
    )
