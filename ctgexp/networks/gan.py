"""The generator and critic of DCGAN (Radford, Metz and Chintala, ICLR 2016), shared by every objective."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from ctgexp.errors import SettingError

_SCALE = 16  # four layers that each double, or halve, the side
_WIDTHS = (1, 2, 4, 8)  # multiples of `width`, from the image inwards
_LEAK = 0.2


def _smallest_side(shape: tuple[int, ...]) -> int:
    size = shape[-1]
    if size % _SCALE:
        below = size - size % _SCALE
        nearest = " or ".join(str(side) for side in (below, below + _SCALE) if side)
        raise SettingError("encoder.size", size, f"a GAN needs a multiple of {_SCALE}, such as {nearest}.")
    return size // _SCALE


def _initialise(network: nn.Module) -> None:
    for layer in network.modules():
        if isinstance(layer, nn.Conv2d | nn.ConvTranspose2d | nn.Linear):
            nn.init.normal_(layer.weight, std=0.02)
    network.to(memory_format=torch.channels_last)


def _fast_layout(maps: Tensor) -> Tensor:
    """Channels-last, except on Apple's GPU, where batch norm fails on it."""
    return maps.contiguous(memory_format=torch.contiguous_format if maps.is_mps else torch.channels_last)


class FromImage(nn.Conv2d):
    """A 4 × 4 convolution of stride 2, as a 2 × 2 one over folded pixels: much faster on few channels."""

    def __init__(self, channels: int, width: int) -> None:
        super().__init__(4 * channels, width, 2)

    def forward(self, images: Tensor) -> Tensor:
        folded = functional.pixel_unshuffle(functional.pad(images, (1, 1, 1, 1)), 2)
        return super().forward(_fast_layout(folded))


class ToImage(nn.Conv2d):
    """A 4 × 4 transposed convolution of stride 2, folded like `FromImage`."""

    def __init__(self, width: int, channels: int) -> None:
        super().__init__(width, 4 * channels, 2, padding=1, bias=False)

    def forward(self, maps: Tensor) -> Tensor:
        return functional.pixel_shuffle(super().forward(maps).contiguous(), 2)[..., 1:-1, 1:-1]


class Generator(nn.Module):
    """(batch, latent) -> (batch, *shape) in [-1, 1]."""

    def __init__(self, shape: tuple[int, ...], latent: int, width: int) -> None:
        super().__init__()
        self.latent, self.side = latent, _smallest_side(shape)
        widths = [width * multiple for multiple in reversed(_WIDTHS)]
        self.project = nn.Linear(latent, self.side**2 * widths[0], bias=False)
        layers: list[nn.Module] = []
        for wide in widths:
            last = wide == width
            grow = (
                ToImage(wide, shape[0]) if last else nn.ConvTranspose2d(wide, wide // 2, 4, 2, 1, bias=False)
            )
            layers += [nn.BatchNorm2d(wide), nn.ReLU(inplace=True), grow]
        self.layers = nn.Sequential(*layers, nn.Tanh())
        _initialise(self)

    def forward(self, codes: Tensor) -> Tensor:
        maps = self.project(codes).view(len(codes), self.side, self.side, -1)
        return self.layers(_fast_layout(maps.permute(0, 3, 1, 2)))


class Critic(nn.Module):
    """(batch, *shape) -> (batch,), higher for images that look real. DCGAN calls it the discriminator."""

    def __init__(self, shape: tuple[int, ...], width: int, batch_norm: bool) -> None:
        super().__init__()
        widths = [width * multiple for multiple in _WIDTHS]
        layers: list[nn.Module] = [FromImage(shape[0], width), nn.LeakyReLU(_LEAK, inplace=True)]
        for wide in widths[1:]:
            layers.append(nn.Conv2d(wide // 2, wide, 4, 2, 1, bias=not batch_norm))
            layers += [nn.BatchNorm2d(wide)] * batch_norm + [nn.LeakyReLU(_LEAK, inplace=True)]
        self.layers = nn.Sequential(*layers)
        self.verdict = nn.Linear(_smallest_side(shape) ** 2 * widths[-1], 1)
        _initialise(self)

    def features(self, images: Tensor) -> Tensor:
        """The activations of the last convolution: (batch, features)."""
        return self.layers(images).permute(0, 2, 3, 1).flatten(1)

    def forward(self, images: Tensor) -> Tensor:
        return self.verdict(self.features(images))[:, 0]
