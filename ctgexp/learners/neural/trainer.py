"""Lightning's Trainer as every run needs it: silent, resumable, and with one main process."""

import io
import logging
import os
import re
import signal
import sys
import threading
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pytorch_lightning as pl
import torch
from pytorch_lightning.accelerators import CPUAccelerator
from pytorch_lightning.callbacks import ModelCheckpoint
from pytorch_lightning.plugins import TorchCheckpointIO
from pytorch_lightning.plugins.environments import LightningEnvironment
from pytorch_lightning.strategies import DDPStrategy, SingleDeviceStrategy
from torch.multiprocessing.spawn import ProcessException

from ctgexp.errors import InputError, RunError, SettingError
from ctgexp.system.console import note
from ctgexp.system.environment import variables
from ctgexp.system.storage import atomic

_CHECKPOINT = "last"
_STRATEGIES = ("auto", "ddp", "ddp_spawn")
_TURNED_OFF = ("logger", "enable_progress_bar", "enable_model_summary", "use_distributed_sampler")
_LOOPBACK = {"linux": "lo", "darwin": "lo0"}


class _WholeCheckpoints(TorchCheckpointIO):
    """Lightning moves a checkpoint in from the temporary folder, which across disks is a slow copy."""

    def save_checkpoint(self, checkpoint: dict[str, Any], path: Any, storage_options: Any = None) -> None:
        buffer = io.BytesIO()  # torch's own file writer reports a full disk as a failed assertion
        torch.save(checkpoint, buffer)
        with atomic(Path(path)) as draft:
            draft.write_bytes(buffer.getbuffer())


class _LocalDdp(DDPStrategy):
    """The workers meet in a file. Torch's own meeting point is a server that listens on every interface."""

    meeting_file: Path  # new for each fit

    def setup_distributed(self) -> None:
        self.set_world_ranks()
        torch.distributed.init_process_group(
            self._get_process_group_backend(),
            store=torch.distributed.FileStore(str(self.meeting_file), self.world_size),
            rank=self.global_rank,
            world_size=self.world_size,
            device_id=None if self.root_device.type == "cpu" else self.root_device,
        )
        super().setup_distributed()  # it keeps a group that it finds


class _KeepIgnoringSigterm(pl.Callback):
    """Lightning stops on SIGTERM even where it is ignored, as in a SLURM job that waits to be requeued."""

    def setup(self, trainer: pl.Trainer, pl_module: pl.LightningModule, stage: str) -> None:
        self._ignored = signal.getsignal(signal.SIGTERM) is signal.SIG_IGN

    def on_train_start(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        if self._ignored and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, signal.SIG_IGN)


def silence_lightning() -> None:
    for name in ("pytorch_lightning", "lightning_fabric"):
        logging.getLogger(name).setLevel(logging.ERROR)
        logging.getLogger(f"{name}.utilities.rank_zero").setLevel(logging.ERROR)


def make_trainer(settings: dict[str, Any], folder: Path) -> pl.Trainer:
    """A silent Trainer that keeps the last epoch's checkpoint in `folder`.

    On several devices it spawns workers for each fit. Lightning's plain `ddp` would instead start the whole
    command once a device, and each copy would track and score a run of its own.
    """
    strategy = settings.get("strategy", "auto")
    if strategy not in _STRATEGIES:
        raise SettingError("trainer.strategy", strategy, "use trainer=ddp for several devices.")
    if settings.get("num_nodes", 1) != 1:
        advice = "a run uses one machine. Spread runs over many with hydra/launcher=submitit_slurm."
        raise SettingError("trainer.num_nodes", settings["num_nodes"], advice)
    trainer = _trainer(settings, folder)
    if isinstance(trainer.strategy, SingleDeviceStrategy):
        return trainer
    # A GAN's step leaves one of its networks without gradients.
    spawning: dict[str, Any] = {"strategy": _LocalDdp(start_method="spawn", find_unused_parameters=True)}
    if isinstance(trainer.accelerator, CPUAccelerator) and settings.get("devices", "auto") == "auto":
        spawning["devices"] = 2
    return _trainer(settings | spawning, folder)


def _trainer(settings: dict[str, Any], folder: Path) -> pl.Trainer:
    silence_lightning()
    last_epoch = ModelCheckpoint(
        folder, _CHECKPOINT, save_on_train_epoch_end=True, enable_version_counter=False
    )
    fixed = dict.fromkeys(_TURNED_OFF, False) | {"default_root_dir": folder}
    for key, value in fixed.items():
        if settings.get(key, value) != value:
            problem = "ctgexp does its own tracking, progress, batching and checkpoints. Leave it out."
            raise SettingError(f"trainer.{key}", settings[key], problem)
    ours: dict[str, Any] = fixed | {
        "callbacks": [last_epoch, _KeepIgnoringSigterm(), *(settings.get("callbacks") or [])],
        # Inside a SLURM job, Lightning would otherwise expect a task a device, and requeue the job itself.
        "plugins": [LightningEnvironment(), _WholeCheckpoints(), *(settings.get("plugins") or [])],
    }
    try:
        with warnings.catch_warnings(action="ignore"):
            return pl.Trainer(**settings | ours)
    except Exception as error:  # Lightning refuses settings with several types of its own
        raise InputError(f"trainer: {error} Change that key, or use trainer=cpu.") from error


def last_checkpoint(folder: Path) -> Path | None:
    path = folder / f"{_CHECKPOINT}.ckpt"
    if not path.exists():
        return None
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        if archive.testzip() is None:
            return path
    note(f"The checkpoint {path} is damaged: training that fold from its start.")
    return None


@contextmanager
def tended_workers(trainer: pl.Trainer) -> Iterator[None]:
    """End every worker with the block, and raise a worker's error as it would read without workers."""
    strategy = trainer.strategy
    if not isinstance(strategy, _LocalDdp):
        yield
        return
    for_workers = {
        "MASTER_PORT": "0",  # unused, but Lightning would look for a free one
        "OMP_NUM_THREADS": str(max(1, torch.get_num_threads() // trainer.num_devices)),
        "PYTHONWARNINGS": os.environ.get("PYTHONWARNINGS", "ignore"),
        "TORCH_CPP_LOG_LEVEL": os.environ.get("TORCH_CPP_LOG_LEVEL", "ERROR"),
    }
    logging.getLogger("torch.multiprocessing.spawn").setLevel(logging.ERROR)
    if loopback := _LOOPBACK.get(sys.platform):
        for_workers |= {"GLOO_SOCKET_IFNAME": loopback, "NCCL_SOCKET_IFNAME": loopback}
    try:
        with TemporaryDirectory() as folder, variables(for_workers):
            strategy.meeting_file = Path(folder, "workers")
            yield
    except ProcessException as error:
        ours = re.search(r"^ctgexp\.errors\.\w+: (.*)", str(error), re.MULTILINE)
        raise RunError(ours[1] if ours else f"a training process failed: {error}") from error
    finally:
        for worker in getattr(strategy.launcher, "procs", []):
            worker.kill()
