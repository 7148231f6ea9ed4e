"""What was run, in paragraphs from the runs' own settings, with the citations."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from ctgexp.analysis.finished import FinishedRun
from ctgexp.analysis.population import flow
from ctgexp.analysis.raters import AgainstRaters
from ctgexp.analysis.subgroups import Grouping
from ctgexp.data.ctu_uhb import CtuUhb
from ctgexp.evaluation.stats.dependence import variance_inflation
from ctgexp.evaluation.stats.metrics import FEWEST_OF_A_CLASS
from ctgexp.evaluation.stats.wording import DEPENDENCE_SOURCE, interval_methods, paired_test_name
from ctgexp.report.characteristics import field_title
from ctgexp.report.export.analysis import Analysis, data_title
from ctgexp.report.export.components import (
    input_words,
    model_words,
    preparation,
    training_sentences,
    tuning_sentences,
)
from ctgexp.report.export.prose import Citations, listed, spelled, text
from ctgexp.report.raters import raters_methods

_CALIBRATION = (
    "Van Calster B, McLernon DJ, van Smeden M, Wynants L, Steyerberg EW. Calibration: the Achilles heel of "
    "predictive analytics. BMC Med. 2019;17:230."
)
_NET_BENEFIT = (
    "Vickers AJ, Elkin EB. Decision curve analysis: a novel method for "
    "evaluating prediction models. Med Decis "
    "Making. 2006;26(6):565–574."
)
_DELONG = (
    "DeLong ER, DeLong DM, Clarke-Pearson DL. Comparing the areas under two or more correlated receiver "
    "operating characteristic curves: a nonparametric approach. Biometrics. 1988;44(3):837–845."
)
_CLUSTERS = (
    "Obuchowski NA. Nonparametric analysis of clustered ROC curve data. Biometrics. 1997;53(2):567–578."
)
_HOLM = "Holm S. A simple sequentially rejective multiple test procedure. Scand J Stat. 1979;6(2):65–70."
_CTGEXP = "The ctgexp authors. ctgexp: honest evaluation of fetal hypoxia detectors on cardiotocography."
# With one of these notices, something may have been fitted outside the training side.
_FITTED_ELSEWHERE = {"made_elsewhere", "arrived_fitted", "tuned_on_test", "pretrained_on_outcomes"}
_THRESHOLD = "its threshold was the training side's share of adverse outcomes"


def methods_text(
    analyses: Sequence[Analysis], by: Sequence[Grouping], raters: Sequence[AgainstRaters] = ()
) -> str:
    """Write Markdown: a section for each analysis, then the models, the statistics and the references."""
    cite, parts = Citations(), ["# Methods"]
    for analysis in analyses:
        parts.append(f"## {text(analysis.title) if len(analyses) > 1 else 'Data and evaluation'}")
        parts += [" ".join(_data(analysis, cite)), " ".join(_protocol(analysis))]
        parts.append(" ".join(map(text, analysis.remarks())))
    parts += [
        "## Models",
        *_models(analyses, cite),
        "## Statistics",
        " ".join(_statistics(analyses, by, cite)),
    ]
    if raters:
        parts.append(" ".join(map(text, raters_methods(raters))) + cite(*raters[0].raters.citations))
    parts.append(_software([run for analysis in analyses for run in analysis.names], cite))
    references = "\n".join(f"{number}. {text(source)}" for number, source in enumerate(cite, start=1))
    return "\n\n".join(filter(None, [*parts, "## References", references])) + "\n"


def _grouped(pairs: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    """Gather the names of the runs of which the same is said."""
    alike: dict[str, list[str]] = {}
    for words, name in pairs:
        if text(name) not in alike.setdefault(words, []):
            alike[words].append(text(name))
    return alike


def _source(facts: Mapping[str, Any], cite: Citations) -> str:
    """Name the data set of a summary, or of a model's training."""
    citations = facts.get("citations") or (CtuUhb.citations if facts["dataset"] == "ctu_uhb" else ())
    own = {"folder": "our own data", "records in memory": "our own data", "simulated": "a simulated cohort"}
    return own.get(facts["dataset"], f"the data set {text(data_title(facts))}") + cite(*citations)


def _design(design: Mapping[str, str]) -> list[str]:
    until = "the start of the second stage" if design.get("until") == "second_stage" else design.get("until")
    phrases = {
        "include": "only records with {} were included",
        "exclude": "records with {} were excluded",
        "exclude_from_training": "records with {} were left out of training, but tested",
        "until": f"each recording was cut at {text(until)}, where it had such a time, before any processing",
    }
    return [words.replace("{}", text(design[key])) for key, words in phrases.items() if key in design]


def _data(analysis: Analysis, cite: Citations) -> Iterator[str]:
    summary, names = analysis.summary, analysis.names
    total = summary["n_records"] + len(summary["excluded"])
    yield f"We assessed {total:,} recordings from {_source(summary, cite)}."
    yield f"The adverse outcome was {text(summary['target'])}."
    for words, alike in _grouped(
        (listed(_design(r.summary.get("cohort", {}))), n) for r, n in names.items()
    ).items():
        if words:
            yield f"For {listed(alike)}, {words}." if len(alike) < len(names) else f"By design, {words}."
    for words, alike in _grouped((_counts(run), name) for run, name in names.items()).items():
        yield f"For {listed(alike)}, {words}" if len(alike) < len(names) else f"In all, {words}"


def _counts(run: FinishedRun) -> str:
    included = (
        f"{run.summary['n_records']:,} recordings were included, "
        f"{run.summary['n_positive']:,} of them adverse"
    )
    reasons = []
    for row in flow(run).query("step == 'excluded'").to_dict("records"):
        known = row["unknown_outcome"] < row["records"]
        reasons.append(
            f"{text(row['detail'])}: {row['records']:,}" + f", {row['positives']:,} of them adverse" * known
        )
    if not reasons:
        return f"{included}, and none excluded."
    return f"{included}, and {len(run.summary['excluded']):,} excluded ({'; '.join(reasons)})."


def _protocol(analysis: Analysis) -> Iterator[str]:
    runs = analysis.ranking.runs
    if runs[0].is_external:
        yield (
            "This was an external validation: the models and their thresholds "
            "were used as they had been saved."
        )
        return
    yield f"Evaluation was by {_split(runs[0])}."
    if task := next(filter(None, (run.summary.get("task") for run in runs)), None):
        yield f"The records, outcome and folds were those of ctgexp's frozen task {text(task)}."
    shares = ((f"{run.summary.get('train_share', 1):.0%}", name) for run, name in analysis.names.items())
    for share, alike in _grouped(shares).items():
        if share != "100%":
            yield f"For {listed(alike)}, {share} of each training side's patients were used."
    fitted = [run for run in runs if run.kind != "recalibration"]
    sound = [run for run in fitted if not _FITTED_ELSEWHERE & run.summary["notices"].keys()]
    if sound:
        which = (
            "Any"
            if len(sound) == len(runs)
            else f"For {listed([text(analysis.names[r]) for r in sound])}, any"
        )
        yield (
            f"{which} scaling, imputation, resampling, calibration and threshold "
            "was fitted on the training side alone."
        )


def _split(run: FinishedRun) -> str:
    rows, cv, sites = run.members[0].predictions, run.config.get("cv") or {}, run.summary.get("fold_titles")
    repeats, folds = rows["repeat"].nunique(), rows["fold"].nunique()
    if sites:
        return (
            f"holding out each {text(cv.get('by', 'site'))} in turn "
            f"({listed([*map(text, sites)])}), and training on the others"
        )
    if "test_from" in cv:
        return (
            f"training on the recordings before {text(cv['by'])} "
            f"{text(cv['test_from'])}, and testing on those from then on"
        )
    unit = (
        "image"
        if run.summary["leaky"]
        else "patient"
        if rows["patient"].nunique() < rows["record"].nunique()
        else "recording"
    )
    how = f"stratified {folds}-fold cross-validation, split by {unit}"
    if "path" in cv:
        how = f"a given split with {spelled(folds)} test fold{'s' * (folds > 1)}"
    elif folds == 1:
        tested = "images" if run.summary["leaky"] else "recordings"
        how = f"a stratified hold-out of {len(rows.query('repeat == 0')):,} {tested}, split by {unit}"
    seed = f" (seed {text(cv['seed'])})" if "seed" in cv and "path" not in cv else ""
    return how + f" and repeated {spelled(repeats)} times" * (repeats > 1) + seed


def _models(analyses: Sequence[Analysis], cite: Citations) -> Iterator[str]:
    """Yield a paragraph for each model, and one for the preparation of the signals."""
    named = [(run, name) for analysis in analyses for run, name in analysis.names.items()]
    for words, alike in _grouped((" ".join(_model(run, cite)), name) for run, name in named).items():
        yield f"For {listed(alike)}, the model {words}"
    prepared = (
        (preparation(run.config), name) for run, name in named if {"window", "clean"} <= run.config.keys()
    )
    sentences = [f"For {listed(alike)}, {words}." for words, alike in _grouped(prepared).items()]
    if any(run.summary["dataset"] == "ctu_uhb" and run.kind != "import" for run, _ in named):
        sentences.append(
            "The default settings of ctgexp were developed on CTU-UHB, which flatters results that use them."
        )
    yield " ".join(sentences)


def _model(run: FinishedRun, cite: Citations) -> Iterator[str]:
    config = run.config
    used = config.get("validates") or config.get("recalibrates")
    if run.kind == "import":
        yield "was given as a table of scores" + f", and {_THRESHOLD}" * ("sensitivity" in run.metrics) + "."
    elif run.kind == "reference":
        yield (
            "was taken from the predictions that ship with ctgexp "
            f"({text(run.summary['reference']['title'].replace('`', ''))})."
        )
    elif "blends" in config:
        parts = listed([text(name) for name in config["blends"]["names"]])
        yield f"was the unweighted mean of {parts}" + f", and {_THRESHOLD}" * (not run.is_external) + "."
    elif "model" in config:
        yield f"was {model_words(config['model'])}. Its inputs were {input_words(config)}."
    else:
        yield f"was the saved blend {text(used['name'])}." if used else "has no stored settings."
    if used:
        yield from _saved_model(run, used, cite)
    elif run.kind == "training" and "model" in config:
        yield from training_sentences(config)
        yield from tuning_sentences(run.summary.get("tuned", {}))
        if paper := config.get("paper"):
            yield (
                f"It followed a published method{cite(paper['citation'])}, but for "
                "the deviations that its report lists."
            )
        if run.seeds:
            yield (
                "Its metrics are the mean over the seeds "
                f"{listed([str(member.seed) for member in run.members])}."
            )


def _saved_model(run: FinishedRun, used: Mapping[str, Any], cite: Citations) -> Iterator[str]:
    """Name the training data of a validated or recalibrated model, and what was then done to it."""
    facts, name = used.get("training") or {}, text(used["name"])
    if facts.get("dataset"):
        count = f"{facts['records']:,} recordings" if facts.get("records") else "recordings"
        adverse = (
            f", {facts['positives']:,} of them with {text(facts['target'])}" if facts.get("positives") else ""
        )
        design = listed(_design(facts.get("design") or {}))
        yield (
            f"It had been trained, as {name}, on {count} from "
            f"{_source(facts, cite)}{adverse}{f'; {design}' * bool(design)}."
        )
    else:
        yield f"It had been trained as {name}, whose files do not name the training data: add that here."
    yield "Its score was the mean of that run's fold models, none of which was trained again."
    for earlier in used.get("recalibrations", ()):
        yield (
            f"It had then been recalibrated, as {text(earlier['name'])}, on {_source(earlier['data'], cite)}."
        )
    if run.kind == "recalibration":
        fit = {key: run.metrics[f"recalibration/{key}"] for key in ("intercept", "slope", "threshold")}
        yield (
            "We recalibrated it by logistic regression of the outcome on the logit of its score, and set its "
            "threshold to the share of adverse outcomes. On all recordings this gave an intercept of "
            f"{fit['intercept']:z.2f}, a slope of {fit['slope']:.2f} and a threshold of "
            f"{fit['threshold']:.3f}. Performance after recalibration was cross-validated."
        )


def _statistics(analyses: Sequence[Analysis], by: Sequence[Grouping], cite: Citations) -> Iterator[str]:
    runs = [run for analysis in analyses for run in analysis.ranking.runs]
    if any(not run.summary["leaky"] and run.config.get("window", {}).get("count", 1) != 1 for run in runs):
        yield "A recording's score was the mean over its windows."
    yield "Metrics were computed on the pooled test scores of each repeat, and averaged over repeats."
    if any(len(analysis.summary["classes"]) > 2 for analysis in analyses):
        yield "With more than two classes, each is the mean of each class against the rest."
    tables = [run.predictions for run in runs]
    yield interval_methods(tables, cite(DEPENDENCE_SOURCE).strip() if variance_inflation(*tables) > 1 else "")
    yield "Sensitivity at a fixed false positive rate is a point on the test ROC curve."
    if any("brier" in run.metrics for run in runs):
        yield (
            f"Calibration was measured by the calibration slope and intercept{cite(_CALIBRATION)}, and "
            f"clinical utility by decision curves{cite(_NET_BENEFIT)}."
        )
    if any("mae" in run.metrics for run in runs):
        yield "The error of a predicted measurement was set beside that of predicting the training mean."
    if pairs := [
        pair for analysis in analyses for pair in analysis.ranking.pairs if pair.difference.testable
    ]:
        yield (
            f"AUCs on the same folds were compared on the recordings that both models scored, by "
            f"{paired_test_name(*(pair.a.predictions for pair in pairs))}{cite(_DELONG)}, "
            "with each patient as "
            f"one cluster{cite(_CLUSTERS)} and Holm's correction for all pairs{cite(_HOLM)}."
        )
    yield "A logistic regression on the share of lost signal served as a baseline."
    if any(analysis.fields is not None for analysis in analyses):
        yield (
            "Subgroups were formed by "
            f"{listed([text(field_title(each.field).lower()) for each in by])}; a group "
            f"with fewer than {FEWEST_OF_A_CLASS} patients in a class was not evaluated."
        )


def _software(runs: Sequence[FinishedRun], cite: Citations) -> str:
    def used(name: str) -> str:
        return text(
            " and ".join(
                sorted({run.summary["provenance"].get(f"version.{name}", "") for run in runs} - {""})
            )
        )

    commit = f" (commit {used('commit')})" * bool(used("commit"))
    return (
        f"We used ctgexp {used('ctgexp')}{commit}{cite(_CTGEXP)}, with Python {used('python')}, scikit-learn "
        f"{used('scikit-learn')} and PyTorch {used('torch')}. The script "
        "rerun.sh repeats every analysis, with "
        "its full settings."
    )
