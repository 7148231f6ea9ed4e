"""An Optuna search: trials on most of the records, and the best trial scored once on the rest."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import optuna
from optuna.trial import FrozenTrial, TrialState

from ctgexp.config.build import build, checked, checked_arguments
from ctgexp.config.compose import Config
from ctgexp.config.releases import check_defaults
from ctgexp.config.setup import build_setup, load_data, output_folder
from ctgexp.config.upgrade import settings as deciding_settings
from ctgexp.data.cohort import Cohort
from ctgexp.errors import InputError, Interrupted, RunError, SettingError, list_changes, name_choices
from ctgexp.evaluation.folds import Holdout
from ctgexp.report.scorecard import TITLES
from ctgexp.runs.starting import starting_point
from ctgexp.sweeps.conclusion import conclude
from ctgexp.sweeps.jobs import Plan, WholeRun
from ctgexp.sweeps.multirun import LostJobs, Multirun, common_name
from ctgexp.sweeps.space import Space
from ctgexp.sweeps.study import Direction, StudyAddress, add_new_point, make_sampler
from ctgexp.sweeps.trial import STARTS, Trial
from ctgexp.system import console
from ctgexp.system.storage import fingerprint
from ctgexp.tracking.run import TrackedRun
from ctgexp.tracking.store import Store
from ctgexp.tracking.tags import experiment_name, notice_tags
from ctgexp.types import Count, Notice, ProperShare, Seed

_MOST_STARTS = 3  # a trial whose process dies this often is itself the cause, as by using all the memory

_RANDOM_HOLDOUT = Notice(
    "random_holdout",
    "The trials are tuned on every site, period or given fold, and the held-out test records are drawn at "
    "random from all of them. To test on another site or period, leave it out with cohort.exclude, and then "
    "use `ctgexp validate`.",
)


@dataclass(kw_only=True)
class Settings:
    """The keys of conf/hydra/sweeper/optuna.yaml."""

    n_trials: Count
    n_jobs: Count | None
    study_name: str | None
    storage: str
    metric: str
    direction: Direction | None
    set_aside: ProperShare

    def __post_init__(self) -> None:
        if self.metric not in TITLES:
            raise SettingError("hydra.sweeper.metric", self.metric, name_choices(self.metric, TITLES))


def run_search(multirun: Multirun) -> None:
    given = dict(multirun.settings)
    sampler, pruner = given.pop("sampler"), given.pop("pruner")
    settings = Settings(**checked_arguments(Settings, given, "hydra.sweeper"))
    checked(sampler.get("seed"), Seed | None, "hydra.sweeper.sampler.seed")
    make_sampler(sampler)
    build(pruner, "hydra.sweeper.pruner")
    space = Space(multirun)
    examples = [multirun.compose(space.overrides(point)) for point in space.examples]
    config, notices = examples[0], _check_fixed(examples, space, multirun)
    store = Store()
    protocol = build(config["cv"], "cv")
    holdout = Holdout(test_share=settings.set_aside, seed=protocol.seed)
    cohort, aside = _set_aside(config, holdout)
    notices = [*cohort.notices, *notices, *([] if protocol.stratified else [_RANDOM_HOLDOUT])]

    direction = settings.direction or ("minimize" if settings.metric == "brier" else "maximize")
    identity = {k: v for k, v in deciding_settings(config).items() if k not in (*space.identity, "name")}
    identity |= space.identity | {"metric": settings.metric, "direction": direction, "records": aside}
    name = (
        settings.study_name or f"{common_name(examples)}-search-{fingerprint(sorted(identity.items()))[:6]}"
    )
    address = StudyAddress(StudyAddress.absolute(settings.storage), name.lstrip("-"), pruner)
    stored = address.stored_identities(None if settings.study_name else address.name[:-6])
    found = address.name in stored and not list_changes(stored[address.name] or {}, identity)
    check_defaults(found=found, similar=bool(stored))
    for notice in notices:
        console.warn(notice.text)
    with address.own(direction, identity) as study:
        parent = _parent(store, study, space, notices)
        again = "Give the same command again to carry on."
        with multirun.under(parent, [store.uri, address.storage], again):
            job = Trial(parent.id, {}, address, settings.metric, cohort)
            _run_trials(multirun, study, space, job, settings, sampler)
            best = _refit_best(multirun, study, space, parent, holdout, config["output"])
            conclude(
                study,
                parent,
                store.find(best),
                settings.metric,
                notices,
                output_folder(config["output"]),
                cohort,
            )


def _check_fixed(examples: Sequence[Config], space: Space, multirun: Multirun) -> Sequence[Notice]:
    """Refuse a bad setting that every trial would share. A bad point fails only its own trial."""
    config = examples[0]
    for key in ("dataset", "cohort", "target", "cv"):
        if any(example.get(key) != config.get(key) for example in examples):
            raise InputError(f"the searched choices bring different values of {key}. Fix it with {key}=NAME.")
    if config.get("resume") is not None:
        raise SettingError("resume", config["resume"], "a search carries on by itself. Leave resume out.")

    def notices_or_error(config: Config) -> Sequence[Notice] | InputError:
        try:
            setup = build_setup(config, trains_here=not multirun.on_cluster)
            starting_point(setup)
            return setup.notices
        except InputError as error:
            return error

    first = notices_or_error(config)
    if not isinstance(first, InputError):
        return first
    if isinstance(first, SettingError):
        shared = first.name not in space.distributions
    else:  # it names no key: see whether it stays with every choice, and with nothing searched
        others = [*examples[1:], multirun.compose([])]
        shared = all(str(notices_or_error(other)) == str(first) for other in others)
    if shared:
        raise first
    return []


def _set_aside(config: Config, holdout: Holdout) -> tuple[Cohort, str]:
    """The cohort without the records that `holdout` tests on, and a fingerprint of the division."""
    cohort = load_data(config)
    outcomes = build(config["target"], "target").outcomes(cohort.entries)
    (split,) = holdout.splits(outcomes.labels, outcomes.patients)
    searched = replace(cohort, entries=[outcomes.entries[position] for position in split.train])
    return searched, fingerprint([cohort.fingerprint, outcomes.labels.tolist(), split.test.tolist()])


def _parent(store: Store, study: optuna.Study, space: Space, notices: Sequence[Notice]) -> TrackedRun:
    if (run_id := study.user_attrs.get("run_id")) and (earlier := store.get(run_id)):
        earlier.check_stopped()
        return earlier.reopen()
    tags = {"ctgexp.sweep": "search"} | notice_tags(notices)
    parent = store.start_run(experiment_name(notices), study.study_name, "sweep", tags)
    study.set_user_attr("run_id", parent.id)
    parent.log_params({f"swept.{key}": text for key, text in space.description.items()})
    return parent


def _run_trials(
    multirun: Multirun, study: optuna.Study, space: Space, job: Trial, settings: Settings, sampler: Any
) -> None:
    """A trial that an earlier start left running keeps its number and its point, and goes on first."""
    done = sum(trial.state.is_finished() for trial in study.trials)
    console.say(f"{study.study_name}: {settings.n_trials:,} trials, {done:,} of them done", style="bold")
    size = settings.n_jobs or multirun.workers
    multirun.limit_workers(min(size, settings.n_trials - done))
    exhausted = False
    while True:
        while not exhausted and len(_running(study)) < size and len(study.trials) < settings.n_trials:
            if exhausted := not add_new_point(study, sampler, space.draw):
                console.note(f"The space has no more than these {len(study.trials):,} points.")
        if not (batch := _running(study)[:size]):
            return
        suspects = [trial for trial in batch if trial.user_attrs.get(STARTS, 0) >= _MOST_STARTS - 1]
        if suspects and suspects[0].user_attrs[STARTS] >= _MOST_STARTS:
            console.warn(f"trial {suspects[0].number} failed: its process died {_MOST_STARTS} times.")
            _fail(job.study, suspects[0].number, f"its process died {_MOST_STARTS} times")
        else:  # a suspect runs alone, so that it takes no other trial with it
            _launch(multirun, study, space, job, suspects[:1] or batch)


def _launch(
    multirun: Multirun, study: optuna.Study, space: Space, job: Trial, batch: Sequence[FrozenTrial]
) -> None:
    first = batch[0].number
    plans = {
        position: Plan(
            str(trial.number), {"name": f"trial-{trial.number}-{study.study_name}", "output": None}
        )
        for position, trial in enumerate(batch, start=first)
    }
    try:
        outcomes = multirun.launch(
            replace(job, plans=plans), [space.overrides(t.params) for t in batch], first
        )
    except LostJobs as error:
        if all(study.trials[trial.number].user_attrs == trial.user_attrs for trial in batch):
            raise  # none began, so it is the launcher that fails
        console.warn(f"{error}\nTrying its unfinished trials again.")
    except Interrupted:
        for trial in _running(study):  # no fault of theirs
            job.study.trial(trial.number).set_user_attr(STARTS, 0)
        raise
    else:
        for trial, outcome in zip(batch, outcomes, strict=True):
            if outcome.failed:
                _fail(job.study, trial.number, outcome.text)


def _running(study: optuna.Study) -> list[FrozenTrial]:
    return study.get_trials(states=[TrialState.RUNNING])


def _fail(address: StudyAddress, number: int, reason: str) -> None:
    trial = address.trial(number)
    trial.set_user_attr("error", reason)
    trial.study.tell(trial, state=TrialState.FAIL)


def _refit_best(
    multirun: Multirun, study: optuna.Study, space: Space, parent: TrackedRun, holdout: Holdout, output: Any
) -> str:
    """An ordinary run under cv=holdout, whose test side is the held-out test records. Returns its id."""
    if not study.get_trials(states=[TrialState.COMPLETE]):
        reasons = [trial.user_attrs["error"] for trial in study.trials if "error" in trial.user_attrs]
        last = f" The last failure: {reasons[-1]}" if reasons else ""
        raise RunError(f"none of the {len(study.trials):,} trials of {study.study_name} finished.{last}")
    best = study.best_trial
    cv = {
        "_target_": f"{Holdout.__module__}.Holdout",
        **{k: v for k, v in vars(holdout).items() if k != "train_share"},
    }
    changes = {"name": f"{study.study_name}-best", "cv": cv, "output": output, "task": None}
    plan = Plan(f"best-{best.number}", changes)
    job = WholeRun(parent.id, {best.number: plan})
    (outcome,) = multirun.launch(job, [space.overrides(best.params)], best.number)
    if outcome.run_id is None:
        raise RunError(f"trial {best.number} is the best, but it could not be refitted: {outcome.text}")
    study.set_user_attr("scored", sorted({*study.user_attrs.get("scored", []), best.number}))
    return outcome.run_id
