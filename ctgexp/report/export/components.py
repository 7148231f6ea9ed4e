"""A run's cleaning, inputs and model in words that a clinician can read."""

import inspect
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from importlib import import_module
from typing import Any

from ctgexp.report.characteristics import field_title
from ctgexp.report.export.prose import listed, sentence, spelled, text

Node = Mapping[str, Any]

# The name of a class of ours -> its words, with its settings in braces.
_OURS = {
    "DropOutOfRange": "rates outside {low} to {high} bpm were removed",
    "DropSpikes": "rates more than {max_bpm} bpm from the surrounding {seconds} s were removed",
    "DropJumps": "jumps of over {max_bpm} bpm were removed",
    "BridgeGaps": "gaps of up to {max_seconds} s were interpolated linearly",
    "DropFalseSignal": "stretches that ctgexp's detector took for false signal were removed",
    "FillWithMean": "gaps were filled with the mean rate",
    "Repair": "implausible stretches were replaced by interpolation",
    "SmoothUc": "the contraction signal was smoothed",
    "Antenatal": "the measures of computerised antenatal CTG",
    "BaselineTrend": "the level of the heart rate and its deviation from a straight line",
    "Clinical": "measures of the baseline, the variability and the depth of decelerations",
    "DangerSigns": "the signs that the FIGO 2015 guideline calls pathological",
    "Figo": "the findings of the FIGO 2015 guideline in the last {minutes} minutes",
    "Jsog": "the findings of the JSOG guideline in the last {minutes} minutes",
    "Parameters": "the standard parameters of computerised CTG",
    "RawSignal": "the signals themselves, at {hz} Hz",
    "Gasf": "Gramian angular summation fields of {size} pixels",
    "Gadf": "Gramian angular difference fields of {size} pixels",
    "Mtf": "Markov transition fields of {size} pixels",
    "Rp": "recurrence plots of {size} pixels",
    "Distance": "distance plots of {size} pixels",
    "Cwt": "wavelet scalograms of {size} pixels",
    "Spectrogram": "spectrograms of {size} pixels",
    "Persistence": "persistence spectra of {size} pixels",
    "Trace": "pictures of the trace of {size} pixels",
    "Stack": "a stack of images of the trace",
    "PhEnsemble": "an ensemble of support vector regressions and randomised "
    "trees that predicts the measurement "
    "behind the outcome, calibrated into a probability",
    "PhGuarded": "an ensemble of support vector regressions and randomised "
    "trees that predicts the measurement "
    "behind the outcome, calibrated into a probability, and raised to a "
    "floor where the trace is pathological",
    "Guideline": "the FIGO 2015 class, with no learning",
    "Svm": "a support vector machine with a penalty C of {c}",
    "RandomForest": "a random forest",
    "DecisionTree": "a decision tree",
    "Ann": "a multilayer perceptron",
    "AnoGan": "a generative adversarial network that learned from normal "
    "records alone, and scored each by how "
    "badly it could redraw it",
    "CapsNet": "a capsule network",
    "Cnn8": "an eight-layer convolutional network",
    "CtgNet": "the convolutional network CTG-net",
    "FhrLiNet": "the convolutional network FHR-LINet",
    "FhrNet": "a small convolutional network with two branches",
    "ResNet1d": "a one-dimensional residual network",
    "FusionResNet": "a one-dimensional residual network, gated by clinical inputs",
    "Hybrid": "a convolutional network joined with a multilayer perceptron",
    "HybridCnn": "a convolutional network",
    "HybridMlp": "a multilayer perceptron",
    **dict.fromkeys(("ImageHead", "MultiInput", "PlainModule"), "a neural network"),
    "EndEarlier": "ending up to {minutes} minutes earlier",
    "ShiftRate": "shifting the heart rate",
    "ScaleRate": "scaling its swings",
    "AddNoise": "adding noise",
    "Blank": "masking up to {minutes} minutes",
    "ScaleUc": "scaling the contractions",
    "DropUc": "dropping the contractions",
}
_LIBRARIES = {
    "LogisticRegression": "logistic regression",
    "LogisticRegressionCV": "logistic regression with a tuned penalty",
    "Ridge": "ridge regression",
    "SVC": "a support vector machine",
    "SVR": "support vector regression",
    "KNeighborsClassifier": "a nearest-neighbours classifier",
    "MLPClassifier": "a multilayer perceptron",
    "GaussianNB": "a naive Bayes classifier",
    "HistGradientBoostingClassifier": "gradient-boosted trees",
    "SimpleImputer": "imputation of missing values",
    "StandardScaler": "standardisation",
    "PCA": "principal component analysis",
    "SMOTE": "synthetic oversampling (SMOTE)",
}
_UNSAID = (
    "verbose",
    "copy",
    "n_jobs",
    "memory",
    "random_state",
    "max_iter",
    "keep_empty_features",
    "probability",
)


def _class_name(node: Node) -> str:
    return str(node.get("_target_", "")).rpartition(".")[2]


def words_for(node: Any) -> str:
    """Name a component: ours and the usual ones in words, and any other after its class."""
    if not isinstance(node, Mapping):
        return text(node)
    name, package = _class_name(node), str(node.get("_target_")).partition(".")[0]
    if package == "ctgexp" and name in _OURS:
        with suppress(KeyError):
            return _OURS[name].format_map({key: text(value) for key, value in node.items()})
    if package not in ("sklearn", "imblearn"):
        return f"ctgexp's {text(name)}" if package == "ctgexp" else f"the custom method {text(name)}"
    split = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()
    words = _LIBRARIES.get(name) or f"{'an' if split[0] in 'aeiou' else 'a'} {split}"
    chosen = [f"{text(key.replace('_', ' '))} {text(value)}" for key, value in _chosen_settings(node)]
    return words + f" ({', '.join(chosen)})" * bool(chosen)


def _chosen_settings(node: Node) -> Iterator[tuple[str, Any]]:
    """Yield the plain settings of a library's class that are not its defaults."""
    module, _, name = str(node["_target_"]).rpartition(".")
    with suppress(ImportError, AttributeError, TypeError, ValueError):
        if module.count(".") == 1:  # a public module, such as sklearn.svm
            for key, parameter in inspect.signature(getattr(import_module(module), name)).parameters.items():
                value = node.get(key, parameter.default)
                if isinstance(value, str | int | float) and value != parameter.default and key not in _UNSAID:
                    yield from [(key, value)] * (value == value)


def model_words(node: Node) -> str:
    """Name a learner or an estimator, through any search, calibration or pipeline around it."""
    name, inner = _class_name(node), node.get("estimator")
    if isinstance(inner, Mapping) and re.search("SearchCV$|^Own|^Calibrated|^Frozen", name):
        return model_words(inner) + ", calibrated in inner folds" * name.startswith("Calibrated")
    if name == "Pipeline" and node.get("steps"):
        *before, last = (step for _, step in node["steps"] if isinstance(step, Mapping))
        return model_words(last) + f", after {listed([words_for(step) for step in before])}" * bool(before)
    if node.get("estimators"):
        return (
            "a combination of "
            f"{listed([model_words(each) for _, each in node['estimators'] if each != 'drop'])}"
        )
    if "backbone" in node:
        start = {False: "at random weights", "auto": "pretrained if possible"}.get(
            node.get("pretrained", 0), "pretrained"
        )
        part = f"the first {spelled(max(node['stages']) + 1)} stages of " if node.get("stages") else ""
        return (
            f"a network on {part}{text(node['backbone'])}, {start}{' and frozen' * bool(node.get('freeze'))}"
        )
    return words_for(node.get("network", node))


def input_words(config: Node) -> str:
    encoders = [config[key] for key in ("encoder", "features") if config.get(key)]
    parts = [part for node in encoders for part in (_joined(node) or [node])]
    fields = [*(name for part in parts for name in part.get("fields") or ()), *(config.get("metadata") or ())]
    return listed(
        [*map(words_for, parts), *(text(field_title(name).lower()) for name in dict.fromkeys(fields))]
    )


def _joined(node: Node) -> list[Node]:
    parts = node.get("parts", {}) if _class_name(node) == "Joined" else {}
    return [parts[name] for name in node.get("use") or parts] if parts else []


def training_sentences(config: Node) -> Iterator[str]:
    model = config["model"]
    if "batch_size" in model and (epochs := config.get("trainer", {}).get("max_epochs")):
        aim = " to predict the measurement behind the outcome" * (model.get("objective") == "measurement")
        rate = f", at a learning rate of {text(model['lr'])}" if "lr" in model else ""
        yield (
            f"It was trained{aim} for at most {text(epochs)} epochs, in batches "
            f"of {text(model['batch_size'])}{rate}."
        )
    if isinstance(members := model.get("members"), int) and members > 1:
        yield sentence(f"{spelled(members)} such networks were averaged")
    if "backbone" not in model and model.get("pretrained"):
        yield f"It started from the weights of the run {text(model['pretrained'])}."
    if steps := [words_for(step) for step in (config.get("augment") or {}).get("steps", {}).values() if step]:
        yield f"Training windows were varied at random by {listed(steps)}."


def tuning_sentences(tuned: Mapping[str, list[Any]]) -> Iterator[str]:
    """Say what the folds chose for each parameter."""
    for name, values in tuned.items():
        counts, title = (
            Counter(text(value) for value in values if value is not None),
            name.rpartition("__")[2],
        )
        what = f"{'C' if title == 'c' else text(title)} was tuned in inner folds"
        if len(counts) == 1:
            total = counts.total()
            who = {1: "the search", 2: "both folds"}.get(total, f"all {spelled(total)} folds")
            yield (f"{what}, and {who} chose {min(counts)}.")
        elif counts:
            each = [f"{value} in {spelled(count)}" for value, count in counts.most_common()]
            yield f"{what}, and was {listed(each)} of the {spelled(counts.total())} folds."


def preparation(config: Node) -> str:
    """Word the cleaning and the window, to follow "For NAME,"."""
    facts = []
    for step in filter(None, config["clean"].get("steps", {}).values()):
        words = words_for(step)
        facts.append(words if re.search(" w(as|ere) ", words) else f"{words} was applied")
    facts += ["remaining gaps were cut out"] * (config["clean"].get("gaps") == "cut")
    window = {key: text(value) for key, value in config["window"].items() if value}
    span = f"the {window['minutes']} minutes"
    if window.get("count", "1") != "1":
        apart = window.get("stride_minutes", window["minutes"])
        span = f"up to {window['count']} windows of {window['minutes']} minutes ({apart} apart), the last"
    end = f"{window['end_minutes']} minutes before" if "end_minutes" in window else "at"
    padded = ", padded where a recording was shorter" * ("pad" in window)
    return (
        f"{listed(facts) or 'the signal was not cleaned'}. The input was {span} "
        f"ending {end} the last valid sample{padded}"
    )
