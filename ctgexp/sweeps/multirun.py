"""What grids and searches share: composing each job's config, launching jobs, and the parent run."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import takewhile
from pathlib import Path
from typing import Any, TypeVar

from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.core.utils import JobStatus
from joblib import Parallel, delayed, effective_n_jobs
from joblib.externals.loky.backend.reduction import dumps
from omegaconf import DictConfig, OmegaConf, open_dict

from ctgexp.config.compose import CONFIG_ERRORS, Config, explain, plain
from ctgexp.errors import InputError, RunError, SettingError
from ctgexp.sweeps.axes import read_axes
from ctgexp.sweeps.jobs import Outcome
from ctgexp.system import console
from ctgexp.system.interrupts import guarded
from ctgexp.system.parallel import call_in_worker
from ctgexp.tracking.connection import impatient
from ctgexp.tracking.run import TrackedRun

_JOBS_ON_A_CLUSTER = 4
_Answer = TypeVar("_Answer")


class LostJobs(RunError):
    """The launcher could not start a job, or a job's process died."""


class Multirun:
    def __init__(self, context: Any, master: Any, arguments: Sequence[str]) -> None:
        self._context, self._master = context, master
        sweeper = plain(master.hydra.sweeper)
        params = sweeper.pop("params", None) or {}
        self.settings = {key: value for key, value in sweeper.items() if not key.startswith("_")}
        self.fixed, self.axes = read_axes(params, arguments, context.config_loader)
        self._launcher = str(master.hydra.launcher["_target_"]).rpartition(".")[2]
        if self._launcher == "JoblibLauncher" and master.hydra.launcher.n_jobs == 0:
            raise SettingError("hydra.launcher.n_jobs", 0, "it should be 1 or more, or -1 for one a core.")

    @property
    def on_cluster(self) -> bool:
        return self._launcher == "SlurmLauncher"

    @property
    def workers(self) -> int:
        """How many jobs it makes sense to start at once."""
        if self._launcher == "JoblibLauncher":
            return effective_n_jobs(self._master.hydra.launcher.n_jobs)
        return _JOBS_ON_A_CLUSTER if self.on_cluster else 1

    def limit_workers(self, jobs: int) -> None:
        """Start no more workers than jobs: joblib divides the cores, so an idle one would waste its share."""
        if self._launcher == "JoblibLauncher":
            self._master.hydra.launcher.n_jobs = max(1, min(self.workers, jobs))

    def ask_workers(self, questions: Sequence[Callable[[], _Answer]]) -> list[_Answer]:
        """Call functions in joblib's workers, if any: they import torch anyway, and this process need not."""
        if self._launcher != "JoblibLauncher" or self.workers == 1:
            return [question() for question in questions]
        launcher = self._master.hydra.launcher  # with equal settings, joblib gives it the same workers
        pool = {key: launcher[key] for key in ("n_jobs", "temp_folder", "max_nbytes", "mmap_mode")}
        with _naming_lost_jobs():
            return list(
                Parallel(**pool)(delayed(call_in_worker)(bytes(dumps(question))) for question in questions)
            )

    def compose(self, overrides: Sequence[str], number: int = 0, *, resolve: bool = True) -> Config:
        """The config that the job with these overrides, after the fixed ones, will get."""
        overrides, loader = [*self.fixed, *overrides], self._context.config_loader
        try:
            config = loader.load_sweep_config(self._master, overrides)
        except CONFIG_ERRORS as error:
            folders = [Path(source.path) for source in loader.get_sources() if source.scheme() == "file"]
            raise explain(error, overrides, folders) from None
        config.hydra.job.id = config.hydra.job.num = number
        before = HydraConfig.instance().cfg
        HydraConfig.instance().set_config(config)  # for ${hydra:...}
        try:
            with open_dict(config):
                del config["hydra"]
            if resolve:
                return plain(config, overrides)
            return OmegaConf.to_container(config)  # type: ignore[return-value]
        finally:
            HydraConfig.instance().cfg = before

    def launch(
        self, job: Callable[[DictConfig], Outcome], batch: Sequence[Sequence[str]], first: int
    ) -> list[Outcome]:
        """Run `job` for each list of overrides. Hydra numbers them from `first`."""
        launcher = Plugins.instance().instantiate_launcher(self._context, job, self._master)
        with _naming_lost_jobs():
            returns = launcher.launch([[*self.fixed, *overrides] for overrides in batch], first)
        for returned in returns:
            if returned.status is JobStatus.FAILED:  # a job lets through only what would stop every job
                raise returned._return_value
        outcomes = [returned.return_value for returned in returns]
        if self.on_cluster:  # elsewhere the job's own words reach the terminal
            for outcome in outcomes:
                outcome.show()
        return outcomes

    @contextmanager
    def under(self, parent: TrackedRun, stores: Sequence[str], to_carry_on: str) -> Iterator[None]:
        """Keep `parent` open, and leave no run under it looking alive when it is not."""
        folder = Path(self._master.hydra.sweep.dir)
        if self.on_cluster:
            console.note(f"The jobs' logs go to {folder}.")
            if any(uri.startswith("sqlite") for uri in stores):
                console.warn(
                    "SQLite is not safe across machines. On several nodes, set MLFLOW_TRACKING_URI to a "
                    "server, and hydra.sweeper.storage to a database server or a journal file."
                )
        try:
            with parent, guarded():
                yield
        except BaseException as error:
            if self.on_cluster:
                error.add_note("Jobs that were submitted go on: `squeue --me` lists them.")
            error.add_note(to_carry_on)
            raise
        finally:
            with suppress(Exception), impatient():  # the store itself may be what failed
                if not self.on_cluster:
                    parent.kill_descendants()
            for empty in (*folder.glob("*"), folder):  # Hydra makes one a job
                with suppress(OSError):
                    empty.rmdir()


@contextmanager
def _naming_lost_jobs() -> Iterator[None]:
    try:
        with guarded():
            yield
    except (InputError, RunError):
        raise
    except Exception as error:  # each launcher has its own types
        cause = " ".join(str(error).split())[:400]
        raise LostJobs(f"a job could not start, or its process died: {cause}") from error


def common_name(configs: Sequence[Config]) -> str:
    """The words with which the names of all these runs begin, such as the model's."""
    columns = zip(*(re.split("(?=[- ])", str(config["name"])) for config in configs), strict=False)
    return "".join(words[0] for words in takewhile(lambda words: len(set(words)) == 1, columns))
