"""The Lightning module that trains every GAN."""

from collections.abc import Callable, Iterable
from copy import deepcopy
from typing import Any, cast

import torch
from torch import Tensor, nn
from torch.optim import Optimizer

from ctgexp.learners.base import FitContext
from ctgexp.learners.gan.monitor import Monitor
from ctgexp.learners.gan.objectives import Objective
from ctgexp.learners.gan.pair import Pair
from ctgexp.learners.neural.loop import Batch, Batches, EpochModule

MakeOptimizer = Callable[[Iterable[nn.Parameter]], Optimizer]


class GanModule(EpochModule):
    """Trains a GAN: a step of the critic each batch, and of the generator every `critic_steps`-th.

    The generator that plays circles round the equilibrium. The one in `pair` is its moving average.
    """

    def __init__(
        self,
        pair: Pair,
        batches: Batches,
        context: FitContext,
        *,
        objective: Objective,
        optimizers: tuple[MakeOptimizer, MakeOptimizer],
        critic_steps: int,
        averaging: float,
        monitor: Monitor,
    ) -> None:
        super().__init__(batches, context)
        self.automatic_optimization = False
        self.pair, self.player = pair, deepcopy(pair.generator)
        self.objective, self.make_optimizers, self.monitor = objective, optimizers, monitor
        self.critic_steps, self.averaging = critic_steps, averaging
        pair.generator.requires_grad_(False).eval()
        objective.constrain(pair.critic)

    def configure_optimizers(self) -> Any:
        networks = self.player, self.pair.critic
        return [make(net.parameters()) for make, net in zip(self.make_optimizers, networks, strict=True)]

    def training_step(self, batch: Batch, index: int) -> None:
        generator_optimizer, critic_optimizer = cast(list[Optimizer], self.optimizers())
        critic, objective = self.pair.critic, self.objective
        turn, waiting = divmod(self.current_epoch * len(self.batches) + index, self.critic_steps)
        real = self.pair.scale(batch[0]["image"])
        with torch.set_grad_enabled(not waiting):
            fake = self.player(torch.randn(len(real), self.player.latent, device=self.device))

        on_real, on_fake = critic(real).float(), critic(fake.detach()).float()
        loss = objective.critic_loss(on_real, on_fake) + objective.regulariser(critic, real, fake.detach())
        self._step(critic_optimizer, critic, loss)
        objective.constrain(critic)
        torch.clear_autocast_cache()  # or mixed precision would go on using the critic's old weights
        self.track(critic_loss=loss, generator_loss=objective.generator_loss(on_fake))
        if not waiting:
            critic.requires_grad_(False)  # or other processes would wait for its gradients
            self._step(generator_optimizer, self.player, objective.generator_loss(critic(fake).float()))
            critic.requires_grad_(True)
            self._average(turn)

    def _step(self, optimizer: Optimizer, network: nn.Module, loss: Tensor) -> None:
        optimizer.zero_grad()
        self.manual_backward(loss, inputs=list(network.parameters()))
        optimizer.step()

    @torch.no_grad()
    def _average(self, turn: int) -> None:
        memory = min(self.averaging, turn / (turn + 9))  # short at first, to forget the random start
        averages, currents = self.pair.generator.state_dict(), self.player.state_dict()
        for average, current in zip(averages.values(), currents.values(), strict=True):
            if average.is_floating_point():
                average.lerp_(current, 1 - memory)

    def measure_epoch(self) -> dict[str, float]:
        if not self.trainer.is_global_zero:
            return {}
        return self.monitor(self.pair, self.current_epoch + 1, self.trainer.max_epochs or 1)
