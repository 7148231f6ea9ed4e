"""A generator and its critic, with the scaling of the images between them and the data."""

from collections.abc import Iterable

import torch
from torch import Tensor, nn

from ctgexp.networks.gan import Critic, Generator

_CHUNK = 64


class Pair(nn.Module):
    """All the weights that are saved."""

    low: Tensor
    span: Tensor

    def __init__(self, generator: Generator, critic: Critic, channels: int) -> None:
        super().__init__()
        self.generator, self.critic = generator, critic
        self.register_buffer("low", torch.zeros(channels, 1, 1))
        self.register_buffer("span", torch.ones(channels, 1, 1))

    def fit_range(self, chunks: Iterable[Tensor]) -> None:
        """Learn each channel's range, which becomes the [-1, 1] that the generator can reach."""
        ends = torch.stack([end((0, 2, 3)) for chunk in chunks for end in (chunk.amin, chunk.amax)])
        low, high = ends.aminmax(dim=0)
        self.low[:, 0, 0], self.span[:, 0, 0] = low, torch.where(high > low, high - low, 1)

    def scale(self, images: Tensor) -> Tensor:
        return 2 * (images.to(self.low.device) - self.low) / self.span - 1

    def codes(self, count: int, seed: int) -> Tensor:
        """Latent codes that are the same on every device, and leave the global generator alone."""
        codes = torch.randn(count, self.generator.latent, generator=torch.Generator().manual_seed(seed))
        return codes.to(self.low.device)

    @torch.no_grad()
    def draw(self, codes: Tensor) -> Tensor:
        return torch.cat([self.generator(chunk) for chunk in codes.split(_CHUNK)])

    def forward(self, inputs: dict[str, Tensor]) -> Tensor:
        """Run both networks once, as in a step of training, by which the step's memory is estimated."""
        real = inputs["image"]
        fake = self.generator(real.new_zeros(len(real), self.generator.latent))
        return self.critic(self.scale(real)) - self.critic(fake)
