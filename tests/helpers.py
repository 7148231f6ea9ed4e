"""Small inputs that several test files share."""

import shutil
import subprocess
from functools import cache

import numpy as np
import pytest

from ctgexp.config.build import build
from ctgexp.config.choices import group_choices
from ctgexp.config.compose import compose_config
from ctgexp.data.record import Record
from ctgexp.learners.samples import Samples

SMALL = ("dataset=simulated", "dataset.records=40", "target=ph720", "cv.folds=2")
TINY = (*SMALL, "trainer.max_epochs=1")


def record_of(fhr, uc=None, **meta):
    fhr = np.asarray(fhr, dtype=float)
    return Record("r", fhr, np.full_like(fhr, np.nan) if uc is None else uc, meta=meta)


def samples_of(inputs, labels, records=None, values=None):
    """Labelled samples from arrays; each is its own record unless `records` groups them."""
    rows = np.arange(len(labels))
    records = rows if records is None else np.asarray(records)
    values = np.full(len(rows), np.nan) if values is None else np.asarray(values)
    inputs = {name: np.asarray(array, dtype=np.float32) for name, array in inputs.items()}
    return Samples(inputs, rows, records, records, 0 * rows, np.asarray(labels), values)


def real_windows(folder, count, samples):
    """The last `samples` of FHR of the first records, with lines across the gaps."""
    import ctgexp
    from ctgexp.signal.gaps import fill_gaps

    traces = (ctgexp.read(folder / f"{1001 + number}.hea").fhr for number in range(count))
    return np.stack([fill_gaps(fhr[: np.flatnonzero(fhr > 0)[-1] + 1])[-samples:] for fhr in traces])


@cache
def config_of(*overrides):
    return compose_config(overrides)


def choices_where(group, holds):
    """The choices in `conf/GROUP` that build something of which `holds` is true."""
    built = {name: build(config_of(f"{group}={name}")[group], group) for name in group_choices()[group]}
    return [name for name, component in built.items() if holds(component)]


def tiny_model(name):
    """Overrides that make a model quick."""
    gan = ["model.quality=null", "model.search.steps=1", "model.search.starts=4", "model.batch_size=4"]
    gan += ["model.generator_width=2", "model.critic_width=2", "window.count=1"]
    signal = ["window.minutes=5"] * (config_of(f"model={name}")["choices"]["encoder"] == "signal")
    return ["image_size=32", *gan * ("gan" in name), *signal]


def compile_latex(file):
    """Returns pdflatex's log. The rest of the test is skipped where it is absent."""
    if not shutil.which("pdflatex"):
        pytest.skip("needs pdflatex: Debian's texlive-latex-base and texlive-latex-recommended")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", file.name]
    done = subprocess.run(command, cwd=file.parent, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    return done.stdout
