"""What this machine can do for a network."""

from collections.abc import Callable
from contextlib import suppress

import psutil
import torch
from torch import Tensor, nn

from ctgexp.encoders.pipeline import Layout
from ctgexp.errors import InputError

_COPIES_OF_WEIGHTS = 4  # the weights, their gradients, and Adam's two moments


def device_of(accelerator: object) -> torch.device:
    """The kind of device that Lightning chooses for `trainer.accelerator`."""
    if accelerator in ("auto", "gpu", "cuda") and torch.cuda.is_available():
        return torch.device("cuda")
    on_apple = accelerator in ("auto", "gpu", "mps") and torch.backends.mps.is_available()
    return torch.device("mps" if on_apple else "cpu")


def has_bf16(accelerator: object) -> bool:
    """Whether the device computes in bf16 itself. Emulating it is slower than float32."""
    device = device_of(accelerator).type
    if device == "cuda":
        return torch.cuda.is_bf16_supported(including_emulation=False)
    return device == "cpu" and torch.cpu._is_avx512_bf16_supported()


def plain_layout_on_mps(module: nn.Module, device: torch.device) -> nn.Module:
    """Avoid channels-last on Apple's GPU, where batch norm crashes or errs with it (pytorch 175189)."""
    return module.to(memory_format=torch.contiguous_format) if device.type == "mps" else module


def refuse_if_too_large(
    build: Callable[[], nn.Module], layout: Layout, batch_size: int, accelerator: object
) -> None:
    """Size one training step on PyTorch's meta device, which has shapes but allocates nothing."""
    kept: dict[int, Tensor] = {}  # for the backward pass
    weights = 0
    hooks = torch.autograd.graph.saved_tensors_hooks(lambda x: kept.setdefault(id(x), x), lambda x: x)
    # A network that looks at values cannot run there, and is then sized by as much as did run.
    with suppress(RuntimeError), torch.device("meta"):
        network = build()
        weights = sum(w.nbytes * (_COPIES_OF_WEIGHTS if w.requires_grad else 1) for w in network.parameters())
        with hooks:
            network({name: torch.empty(max(2, batch_size), *shape) for name, shape in layout.shapes.items()})
    needed = weights + sum(tensor.nbytes for tensor in kept.values())
    place, memory = "this machine", psutil.virtual_memory().total  # which Apple's GPU shares
    if device_of(accelerator).type == "cuda":
        place, memory = "the GPU", torch.cuda.get_device_properties(0).total_memory
    if needed > memory:
        raise InputError(
            f"one training step needs about {needed / 1e9:,.0f} GB of memory, and {place} has "
            f"{memory / 1e9:,.0f} GB. Lower model.batch_size or the size of the input."
        )
