# %% [markdown]
# # Your own network
#
# A function that makes a torch module is enough. It is given the `channels` of the input and the number of
# `classes`. ctgexp scales the inputs, balances the classes and trains it in each fold.

# %%
from dataclasses import dataclass, replace

import numpy as np
from torch import nn

import ctgexp
from ctgexp.encoders.base import ImageEncoder

DATA = ["dataset=simulated", "dataset.records=80", "target=ph720", "cv.folds=3"]


def shallow(channels, classes):
    layers = nn.Conv2d(channels, 8, 5, stride=2), nn.ReLU(), nn.AdaptiveAvgPool2d(4), nn.Flatten()
    return nn.Sequential(*layers, nn.Linear(8 * 16, classes))


on_gasf = ctgexp.evaluate(shallow, *DATA, "encoder=gasf", "trainer.max_epochs=3", track=False)
on_gasf

# %% [markdown]
# An encoder and a cleaning step can be your own too.


# %%
@dataclass(frozen=True, kw_only=True)
class Poincare(ImageEncoder):
    """How often each heart rate is followed by each other, `lag` samples later."""

    lag: int = 8

    def __call__(self, windows):
        edges = np.linspace(50, 210, self.size + 1)
        counts = [np.histogram2d(fhr[: -self.lag], fhr[self.lag :], edges)[0] for fhr in windows.fhr]
        return np.log1p(counts)[:, None]


def whole_beats(record):
    return replace(record, fhr=np.round(record.fhr))


on_poincare = ctgexp.evaluate(
    shallow, *DATA, "trainer.max_epochs=3", encoder=Poincare(size=32), clean=whole_beats, track=False
)
ctgexp.compare(on_gasf, on_poincare)
