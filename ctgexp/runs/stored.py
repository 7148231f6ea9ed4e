"""Finished runs as the input of another: their results, settings, model and data."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

from omegaconf import OmegaConf

from ctgexp.analysis.finished import FinishedRun
from ctgexp.config.build import build, checked
from ctgexp.config.compose import CONFIG_ERRORS, Config, compose_config
from ctgexp.config.live import unbuildable
from ctgexp.config.overrides import group_of, key_of
from ctgexp.config.setup import build_design, output_folder
from ctgexp.data.cohort import Cohort
from ctgexp.errors import InputError, SettingError
from ctgexp.inference.trust import refuse_foreign_code
from ctgexp.tracking.finished import read_run
from ctgexp.tracking.locate import RunFolder, locate
from ctgexp.tracking.references import among_references


@dataclass(frozen=True, eq=False, kw_only=True)
class StoredRun(FinishedRun):
    """A finished run whose files are at hand, so that its model, data and folds can be built again."""

    folder: Path
    trust_code: bool

    @classmethod
    def of(cls, run: FinishedRun, folder: Path, trust_code: bool) -> "StoredRun":
        if not {"dataset", "target"} <= run.config.keys():
            raise InputError(f"{folder / 'config.yaml'} is missing or damaged. Restore it from a copy.")
        return cls(run.summary, run.predictions, run.config, folder=folder, trust_code=trust_code)

    @property
    def model(self) -> Path:
        return self.folder / "model"

    def build(self, key: str) -> Any:
        """Build its own dataset, target or cv. A run's folder can come from anyone, as a model's can."""
        if not self.trust_code:
            refuse_foreign_code({key: self.config[key]}, self.folder)
        return build(self.config[key], key)

    def designed(self, cohort: Cohort) -> Cohort:
        """Cut and filter its records as the run did."""
        return build_design(self.config, None).apply(cohort)

    def dataset(self, overrides: Sequence[str], given: Any = None) -> tuple[Config, Any]:
        """Give its data set, as settings and built. `given` replaces them; `overrides` change them."""
        changes = [text for text in overrides if group_of(text) == "dataset"]
        node = self.config["dataset"]
        if given is not None or "dataset" in map(key_of, changes):
            node = compose_config(changes)["dataset"] if given is None else given
            return node, build(node, "dataset")
        if unbuildable(node):
            raise InputError(
                f"the records of {self.name} were a Python object. Give them again, as dataset= of "
                "ctgexp.blend, ctgexp.timeline, ctgexp.export or ctgexp.view."
            )
        if not self.trust_code:
            refuse_foreign_code({"dataset": node}, self.folder)
        node = changed({"dataset": node}, changes)["dataset"]
        return node, build(node, "dataset")


@contextmanager
def stored_runs(references: Sequence[str | Path], *, trust_code: bool) -> Iterator[list[StoredRun]]:
    """Open runs by id, name, `latest`, output folder or model folder, for the length of the block."""
    with ExitStack() as stack:

        def read(reference: str) -> list[StoredRun]:
            folder = stack.enter_context(locate(reference).artifact(""))
            return [StoredRun.of(read_run(RunFolder(folder)), folder, trust_code)]

        yield among_references(references, read)


def split_arguments(arguments: Sequence[str | Path]) -> tuple[list[str | Path], list[str]]:
    """The runs, and the overrides. The name of a grid's run holds an equals sign too, after other words."""
    is_override = [
        isinstance(text, str)
        and "=" in text
        and key_of(text).replace(".", "_").isidentifier()
        and not Path(text).is_dir()
        for text in arguments
    ]
    runs = [text for text, override in zip(arguments, is_override, strict=True) if not override]
    return runs, [str(text) for text, override in zip(arguments, is_override, strict=True) if override]


def name_and_output(overrides: Sequence[str], name: str, runs: Sequence[StoredRun]) -> Config:
    """What a run that is made from `runs` may set. `name` is the default."""
    for text in overrides:
        if key_of(text) not in ("name", "output") and group_of(text) != "dataset":
            raise InputError(
                f"{text}: finished runs are taken as they are. Only name and output can be set, and dataset "
                "if the records have moved."
            )
    given = {key_of(text): text for text in overrides}
    composed = compose_config([given[key] for key in ("name", "output") if key in given])
    if output := output_folder(composed["output"]):
        for run in runs:
            if output.resolve() == run.folder.resolve() or output.resolve().is_relative_to(
                run.model.resolve()
            ):
                problem = f"it holds the run {run.name}. Choose another folder."
                raise SettingError("output", composed["output"], problem)
    return {
        "name": checked(composed["name"], str, "name") if "name" in given else name,
        "output": composed["output"],
    }


def changed(config: Config, changes: Sequence[str]) -> Config:
    """Apply dotted overrides to a config."""
    if not changes:
        return config
    try:
        merged = OmegaConf.merge(config, OmegaConf.from_dotlist([text.lstrip("+") for text in changes]))
    except (*CONFIG_ERRORS, TypeError) as error:
        advice = f"Write {next(iter(config))}.KEY=VALUE."
        raise InputError(f"{' '.join(changes)}: {str(error).splitlines()[0]}. {advice}") from None
    return cast(Config, OmegaConf.to_container(merged))
