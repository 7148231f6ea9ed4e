"""Running every combination of the swept values under one parent, and comparing them."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import partial
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

from ctgexp.analysis.comparison import rank_runs
from ctgexp.analysis.learning_curve import learning_curves
from ctgexp.config.build import checked
from ctgexp.config.compose import Config
from ctgexp.config.overrides import values_by_key
from ctgexp.config.releases import check_defaults
from ctgexp.config.setup import admitted, build_setup, output_folder
from ctgexp.config.upgrade import settings
from ctgexp.data.cohort import Dataset
from ctgexp.errors import InputError, RunError, SettingError, list_problems
from ctgexp.report.comparison import print_rankings
from ctgexp.report.comparison_json import rankings_json
from ctgexp.report.comparison_page import write_comparison
from ctgexp.report.learning_curve import curve_table, write_learning_curves
from ctgexp.runs.starting import starting_point
from ctgexp.sweeps.jobs import Outcome, Plan, WholeRun
from ctgexp.sweeps.multirun import Multirun, common_name
from ctgexp.system import console
from ctgexp.system.output import clear_output, write_output
from ctgexp.system.storage import fingerprint, write_json
from ctgexp.tracking.finished import read_sound
from ctgexp.tracking.run import TrackedRun
from ctgexp.tracking.store import Store
from ctgexp.tracking.tags import experiment_name, notice_tags
from ctgexp.types import Count, Notice

_FINGERPRINT_TAG = "ctgexp.fingerprint.grid"


def run_grid(multirun: Multirun) -> None:
    points = _points(multirun)
    size = checked(multirun.settings["max_batch_size"], Count | None, "hydra.sweeper.max_batch_size")
    configs = [multirun.compose(point, number) for number, point in enumerate(points)]
    outputs = {config["output"] for config in configs}
    output = output_folder(configs[0]["output"]) if len(outputs) == 1 else None
    plans = _plans(points, configs, output)
    multirun.limit_workers(size or len(points))
    identity = fingerprint([sorted(settings(config).items()) for config in configs])
    earlier = _to_resume(configs[0].get("resume"), identity)
    notices = _check_all(configs, plans, multirun)
    store = Store()
    parent = earlier.reopen() if earlier else _parent(store, multirun, configs, notices, identity)

    console.say(f"{parent.name}: {len(points):,} runs", style="bold")
    size = size or (len(points) if multirun.workers > 1 else 1)
    again = f"To keep its finished runs and do the rest, add resume={parent.id[:12]} to the same command."
    with multirun.under(parent, [store.uri], again):
        if output:
            clear_output(output, [Path(plan.changes["output"]).name for plan in plans.values()])
        outcomes: list[Outcome] = []
        for first in range(0, len(points), size):
            outcomes += multirun.launch(WholeRun(parent.id, plans), points[first : first + size], first)
        _compare(store, parent, output)
        if failures := [outcome for outcome in outcomes if outcome.failed]:
            kind = InputError if all(failure.bad_input for failure in failures) else RunError
            reasons = list_problems([f"{f.name}  {f.text.splitlines()[0]}" for f in failures])
            raise kind(f"{len(failures):,} of {len(points):,} runs failed\n{reasons}")


def _points(multirun: Multirun) -> list[tuple[str, ...]]:
    for axis in multirun.axes:
        if not axis.override.is_discrete_sweep():
            raise InputError(f"{axis.text}: a grid needs a list of values. Or add hydra/sweeper=optuna.")
    return list(product(*([axis.set_to(text) for text in axis.values()] for axis in multirun.axes)))


def _plans(
    points: Sequence[Sequence[str]], configs: Sequence[Config], output: Path | None
) -> dict[int, Plan]:
    """Give each run a name that tells it from the others, and a folder of its own under `output`."""
    plans, names = {}, Counter(str(config["name"]) for config in configs)
    for number, (point, config) in enumerate(zip(points, configs, strict=True)):
        name = str(config["name"])
        if names[name] > 1:
            pairs = values_by_key(point).items()
            untold = [f"{k}={v}" for k, v in pairs if not (k in config["choices"] and v in name.split("-"))]
            name = " ".join([name, *untold])
        changes = {"name": name}
        if output:
            changes["output"] = str(output / re.sub(r"[^\w.-]+", "_", f"{number}-{name}")[:120])
        plans[number] = Plan(str(number), changes)
    return plans


def _check_all(configs: Sequence[Config], plans: dict[int, Plan], multirun: Multirun) -> list[list[Notice]]:
    """Refuse now what would otherwise fail in the night. Returns each run's notices."""
    setups = multirun.ask_workers(
        [
            partial(_check, config, plans[number].changes["name"], trains_here=not multirun.on_cluster)
            for number, config in enumerate(configs)
        ]
    )
    of_data = {
        key: admitted(configs[0], dataset).notices for key, dataset in {k: d for k, d, _ in setups}.items()
    }
    notices = [[*of_data[key], *own] for key, _, own in setups]
    for notice in dict.fromkeys(notice for each in notices for notice in each):
        console.warn(notice.text)
    return notices


def _check(config: Config, name: str, *, trains_here: bool) -> tuple[str, Dataset, Sequence[Notice]]:
    try:
        setup = build_setup(config, trains_here=trains_here)
        starting_point(setup)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return fingerprint(config["dataset"]), setup.dataset, setup.notices


def _to_resume(reference: object, identity: str) -> TrackedRun | None:
    if reference is None:
        return None
    earlier = Store(create=False).find_to_resume(str(reference), "sweep")
    same = earlier.tags.get(_FINGERPRINT_TAG) == identity
    check_defaults(found=same, similar=True)
    if not same:
        advice = "Give the command that began it, or leave resume out."
        raise SettingError("resume", reference, f"{earlier.name} had other settings. {advice}")
    return earlier


def _parent(
    store: Store,
    multirun: Multirun,
    configs: Sequence[Config],
    notices: Sequence[Sequence[Notice]],
    identity: str,
) -> TrackedRun:
    experiment = Counter(map(experiment_name, notices)).most_common(1)[0][0]
    shared = [notice for notice in notices[0] if all(notice in each for each in notices)]
    presets = {config["choices"]["experiment"] for config in configs}
    prefix = (len(presets) == 1 and presets.pop()) or common_name(configs)
    tags = {"ctgexp.sweep": "grid", _FINGERPRINT_TAG: identity} | notice_tags(shared)
    parent = store.start_run(experiment, f"{prefix}-grid".lstrip("-"), "sweep", tags)
    parent.log_params({f"swept.{axis.key}": axis.text.partition("=")[2] for axis in multirun.axes})
    return parent


def _compare(store: Store, parent: TrackedRun, output: Path | None) -> None:
    if not (rankings := rank_runs(read_sound(store.finished(parent.id)))):
        return
    print_rankings(rankings)
    if len(curves := learning_curves(rankings)):
        table = curve_table(curves)
        console.show_table(table.header, table.rows)
    with TemporaryDirectory() as temporary:
        folder = Path(temporary)
        if len(curves):
            notices = [Notice(*item) for item in rankings[0].runs[0].summary["notices"].items()]
            write_learning_curves(folder, curves, notices)
        write_json(folder / "comparison.json", rankings_json(rankings))
        write_comparison(folder / "comparison.html", rankings)
        parent.log_folder(folder)
        if output:
            write_output(folder, output, add=True)
    console.say(f"\nReport  {output / 'comparison.html' if output else parent.location('comparison.html')}")
    if len(curves):
        page = "learning_curve.html"
        console.say(f"Curve   {output / page if output else parent.location(page)}")
    console.say(f"Sweep   {parent.id}  (browse it with `ctgexp ui`)")
