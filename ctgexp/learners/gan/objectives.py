"""The DCGAN, WGAN and WGAN-GP losses."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import torch
from torch import Tensor, nn
from torch.nn.functional import softplus

from ctgexp.types import NonNegative, Positive


class Objective(ABC):
    """The losses take the critic's verdicts on real and on generated images, (batch,) each."""

    batch_norm: ClassVar[bool] = True  # in the critic

    @abstractmethod
    def critic_loss(self, real: Tensor, fake: Tensor) -> Tensor: ...

    @abstractmethod
    def generator_loss(self, fake: Tensor) -> Tensor: ...

    def regulariser(self, critic: nn.Module, real_images: Tensor, fake_images: Tensor) -> Tensor | float:
        """Added to the critic's loss."""
        return 0.0

    def constrain(self, critic: nn.Module) -> None:  # noqa: B027 (optional)
        """Applied to the critic's weights after each of its steps."""


@dataclass(frozen=True)
class Dcgan(Objective):
    """Cross-entropy, with the generator's non-saturating loss (Goodfellow et al., NeurIPS 2014)."""

    def critic_loss(self, real: Tensor, fake: Tensor) -> Tensor:
        return softplus(-real).mean() + softplus(fake).mean()

    def generator_loss(self, fake: Tensor) -> Tensor:
        return softplus(-fake).mean()


class _Wasserstein(Objective):
    def critic_loss(self, real: Tensor, fake: Tensor) -> Tensor:
        return fake.mean() - real.mean()

    def generator_loss(self, fake: Tensor) -> Tensor:
        return -fake.mean()


@dataclass(frozen=True)
class Wgan(_Wasserstein):
    """The critic's weights are kept within ±`clip` (Arjovsky, Chintala and Bottou, ICML 2017)."""

    clip: Positive = 0.02

    @torch.no_grad()
    def constrain(self, critic: nn.Module) -> None:
        for weights in critic.parameters():
            weights.clamp_(-self.clip, self.clip)


@dataclass(frozen=True)
class WganGp(_Wasserstein):
    """The critic's slope is pulled towards 1, with weight `penalty` (Gulrajani et al., NeurIPS 2017)."""

    batch_norm: ClassVar[bool] = False  # it would tie each image's gradient to the rest of its batch
    penalty: NonNegative = 10

    def regulariser(self, critic: nn.Module, real_images: Tensor, fake_images: Tensor) -> Tensor:
        return self.penalty * gradient_penalty(critic, real_images, fake_images)


def gradient_penalty(critic: Callable[[Tensor], Tensor], real: Tensor, fake: Tensor) -> Tensor:
    """The mean of (‖∇ critic‖ − 1)², at a random point between each real image and a generated one."""
    share = torch.rand(len(real), 1, 1, 1, device=real.device)
    between = torch.lerp(fake.float(), real.float(), share).detach().requires_grad_()
    (slopes,) = torch.autograd.grad(critic(between).sum(), between, create_graph=True)
    return (slopes.flatten(1).norm(dim=1) - 1).square().mean()
