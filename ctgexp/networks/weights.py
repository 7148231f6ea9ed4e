"""Reading and writing our own weights, and finding the pretrained weights of a timm model."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import safetensors.torch
from torch import Tensor

from ctgexp.errors import InputError
from ctgexp.system.console import note
from ctgexp.system.environment import offline

WEIGHTS = "weights.safetensors"
_FILE = "model.safetensors"


def read_tensors(path: Path) -> dict[str, Tensor]:
    """Into memory. A mapped file could not be deleted on Windows, and overwriting it would change a model."""
    return safetensors.torch.load(path.read_bytes())


def write_tensors(path: Path, tensors: Mapping[str, Tensor]) -> None:
    safetensors.torch.save_file({name: tensor.cpu().contiguous() for name, tensor in tensors.items()}, path)


def find_weights(name: str) -> Path:
    """The weights in Hugging Face's cache, downloaded on first use. Raises if they cannot be had."""
    import timm  # slow, and only image networks need it
    from huggingface_hub import hf_hub_download

    try:
        repository = getattr(timm.get_pretrained_cfg(name), "hf_hub_id", None)
    except RuntimeError:  # an unknown tag
        repository = None
    if not repository:
        raise InputError(f"timm has no weights called {name}")
    with suppress(FileNotFoundError):
        return Path(hf_hub_download(repository, _FILE, local_files_only=True))
    if offline():
        raise InputError(
            f"the weights of {name} are not on this machine, and CTGEXP_OFFLINE forbids downloads"
        )
    note(f"Downloading the weights of {name}")
    try:
        return Path(hf_hub_download(repository, _FILE))
    except Exception as error:  # the hub's errors share no base class
        raise InputError(f"the weights of {name} cannot be downloaded ({type(error).__name__})") from error
