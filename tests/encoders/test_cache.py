import errno
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pytest

import ctgexp
from ctgexp.config.build import build
from ctgexp.config.choices import group_choices
from ctgexp.data.cohort import Entry
from ctgexp.data.simulated import Simulated
from ctgexp.data.simulator import simulate
from ctgexp.encoders.cache import MappedInputs, encode_records
from ctgexp.encoders.cache_key import cache_key, keyed_files
from ctgexp.encoders.cache_space import entries_in, inputs_folder
from ctgexp.encoders.gaf import Gasf
from ctgexp.encoders.pipeline import Pipeline
from ctgexp.errors import InputError
from ctgexp.signal.cleaning import Cleaning
from ctgexp.signal.windows import Windowing
from tests.helpers import config_of

pytestmark = pytest.mark.usefixtures("cold_cache")

PIPELINE = Pipeline(Cleaning({}), Windowing(10, count=2), [Gasf(size=8)])


def encode(pipeline=PIPELINE, seed=0):
    """The images, and how many records had to be read for them."""
    cohort, reads = Simulated(3, seed).load(), []
    encoded = encode_records(pipeline, cohort.entries, lambda id: reads.append(id) or cohort.read(id))
    return np.array(encoded.inputs["image"]), len(reads)


def test_it_is_keyed_on_the_data_and_the_settings():
    (first, reads), (second, rereads) = encode(), encode()
    assert (first.shape, reads, rereads) == ((6, 1, 8, 8), 3, 0)
    np.testing.assert_array_equal(first, second)
    assert encode(seed=1)[1] == 3
    assert encode(replace(PIPELINE, encoders=[Gasf(size=8, low=60)]))[1] == 3
    assert encode(replace(PIPELINE, window=Windowing(11, count=2)))[1] == 3


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_large_input_does_not_stay_in_memory(tmp_path, monkeypatch):
    def resident():
        return sum(part.rss for part in psutil.Process().memory_maps() if part.path.endswith("/large"))

    monkeypatch.setattr("ctgexp.encoders.cache._LARGE_BYTES", 1000)
    np.ones((100, 1000), np.float32).tofile(tmp_path / "large")
    inputs = MappedInputs(tmp_path, {"large": (100, 1000)})
    assert (inputs["large"].sum(), resident() >= 400_000) == (100_000, True)
    again = inputs["large"]
    assert (resident(), again.sum()) == (0, 100_000)


def test_it_is_keyed_on_the_maternal_rate():
    record = Simulated().read("sim0")
    rates = None, np.full_like(record.fhr, 80), np.full_like(record.fhr, 90)
    assert len({cache_key(PIPELINE, [Entry.of(replace(record, mhr=mhr))]) for mhr in rates}) == 3


_OWN = """
from ctgexp.encoders.base import FeatureEncoder
class Base(FeatureEncoder):
    names = ("x",)
    def __call__(self, windows):
        return [[{}]]
"""
_USE = """
import ctgexp, own
print(ctgexp.features("dataset=simulated", "dataset.records=2", encoder=own.Own()).x.max())
"""


@pytest.mark.slow
def test_editing_an_encoder_or_its_base_class_renews_the_cache(workspace):
    (workspace / "own.py").write_text("from base import Base\nclass Own(Base): ...\n")
    for value in (1, 22):
        (workspace / "base.py").write_text(_OWN.format(value))
        for file in workspace.glob("*.py"):
            os.utime(file, (0, value))  # long before the process starts
        assert float(subprocess.check_output([sys.executable, "-c", _USE])) == value
    assert len(list(workspace.glob("cache/inputs/*/index.json"))) == 2


@pytest.mark.parametrize("name", ["image", "index.json"])
def test_a_damaged_entry_is_rebuilt(workspace, name):
    first, _ = encode()
    path = next(workspace.glob(f"cache/inputs/*/{name}"))
    path.write_bytes(path.read_bytes()[::-1])
    second, reads = encode()
    assert reads == 3
    np.testing.assert_array_equal(first, second)


def test_what_cannot_fit_the_disk_is_refused_with_its_size():
    with pytest.raises(InputError, match=r"need about [\d,.]+ GB"):
        encode(Pipeline(Cleaning({}), Windowing(30, count=10**7), [Gasf(size=4096)]))


def test_the_least_recently_used_entries_go_but_never_one_in_use(workspace, monkeypatch, cli):
    cohort = Simulated(3, seed=9).load()
    held = encode_records(PIPELINE, cohort.entries, cohort.read)
    encode(seed=1), encode(seed=2), encode(seed=1)
    monkeypatch.setenv("CTGEXP_CACHE_GB", str(3.5 * entries_in(inputs_folder())[0].size / 1e9))
    encode(seed=3)
    assert [encode(seed=seed)[1] for seed in (9, 1, 3, 2)] == [0, 0, 0, 3]
    assert "3 entries" in cli("cache")[1]
    assert "1 entries" in cli("cache", "clear")[1]
    assert held.inputs["image"].shape == (6, 1, 8, 8)


@pytest.mark.slow
def test_the_key_covers_every_module_that_shapes_an_input():
    record, ran = simulate(0).record.cut(slice(-15_000, None)), set()
    choices = [f"{group}={name}" for group in ("encoder", "clean") for name in group_choices()[group]]
    for config in map(config_of, choices):
        clean, window, encoder = (build(config[key], key) for key in ("clean", "window", "encoder"))
        pipeline = Pipeline(
            clean, replace(window, count=1, minutes=getattr(encoder, "minutes", 10)), [encoder]
        )
        sys.setprofile(lambda frame, *_: ran.add(frame.f_code.co_filename))
        try:
            pipeline.encode(pipeline.windows(record))
        finally:
            sys.setprofile(None)
    package = Path(ctgexp.__file__).parent
    ours = {Path(name) for name in ran if Path(name).is_relative_to(package)}
    assert package / "interpretation/baseline.py" in ours
    assert {*ours, *package.rglob("*.npz"), package / "learners/neural/frozen.py"} <= set(keyed_files())


@pytest.mark.parametrize("refused_by", ["its permissions", "the lock"])
def test_a_read_only_cache_is_read_and_the_rest_encoded_elsewhere(refused_by, monkeypatch, capsys):
    def refuse(*arguments, **options):
        raise OSError(errno.EROFS, "Read-only file system")

    stored, _ = encode()
    before = sorted(inputs_folder().glob("*"))
    if refused_by == "the lock":
        monkeypatch.setattr("ctgexp.encoders.cache.FileLock.acquire", refuse)
    else:
        monkeypatch.setattr("os.access", lambda path, mode: not Path(path).is_relative_to(inputs_folder()))
    images, reads = encode()
    np.testing.assert_array_equal(images, stored)
    assert (reads, encode(seed=1)[1]) == (0, 3)
    assert sorted(inputs_folder().glob("*")) == before
    assert capsys.readouterr().err.count("is read-only") == 1
