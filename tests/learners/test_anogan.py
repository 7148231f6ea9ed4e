from dataclasses import replace

import numpy as np
import pytest
import torch
from sklearn.metrics import roc_auc_score

from ctgexp.config.compose import compose_config
from ctgexp.config.setup import build_model
from ctgexp.data.simulator import simulate
from ctgexp.encoders.pipeline import Layout
from ctgexp.errors import InputError, RunError
from ctgexp.learners.base import FitContext
from ctgexp.learners.gan.anogan import AnoGan
from ctgexp.learners.gan.calibration import Calibration
from ctgexp.learners.gan.findings import collapse_notices
from ctgexp.learners.gan.latent_search import LatentSearch
from ctgexp.learners.gan.module import GanModule
from ctgexp.learners.gan.objectives import Dcgan, Wgan, WganGp
from tests.helpers import samples_of

pytestmark = pytest.mark.slow

LAYOUT = Layout({"image": (2, 16, 16)}, {"image": "ab"}, 2)


def noise(records=30):
    """Two images a record. The first pixel holds the record's number."""
    numbers = np.arange(2 * records) // 2
    images = np.random.default_rng(0).uniform(size=(len(numbers), 2, 16, 16))
    images[:, 0, 0, 0] = numbers / records
    return samples_of({"image": images}, (numbers % 6 == 0).astype(int), numbers)


def small(objective=None, **settings):
    sizes = {"latent": 8, "generator_width": 2, "critic_width": 2, "search": LatentSearch(starts=8, steps=3)}
    return AnoGan(objective=objective or Dcgan(), **sizes | {"batch_size": 10} | settings)


def context(folder, epochs=2, layout=LAYOUT):
    return FitContext(layout, 0, folder, {"max_epochs": epochs, "accelerator": "cpu"})


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    learner = small(generator_width=4, batch_size=4)
    learner.fit(noise(), context(tmp_path_factory.mktemp("gan"), epochs=8))
    return learner


def test_neither_positives_nor_held_out_normals_reach_training(workspace, monkeypatch):
    seen, step = set(), GanModule.training_step

    def watched(module, batch, index):
        seen.update((30 * batch[0]["image"][:, 0, 0, 0]).round().int().tolist())
        step(module, batch, index)

    monkeypatch.setattr(GanModule, "training_step", watched)
    samples, learner = noise(), small(specificity=0.7)
    samples.source["image"][samples.labels == 1, 1] = 99
    learner.fit(samples, context(workspace))
    assert len(seen) == 20
    assert all(record % 6 for record in seen)
    assert learner.pair.span.max() <= 1
    held_out = samples[(samples.labels == 0) & ~np.isin(samples.records, list(seen))]
    pooled = held_out.pool(learner.predict_proba(held_out)[:, 1])[1]
    assert learner.cutoffs[1] == pytest.approx(np.quantile(pooled, 0.7))


def test_a_score_does_not_depend_on_its_batch(trained):
    samples = noise()
    scores = trained.predict_proba(samples)
    np.testing.assert_allclose(scores.sum(1), 1)
    assert not collapse_notices(torch.rand(9, 2, 16, 16), trained.pair.draw(trained.start_codes))
    for rows in ([41], [5, 59, 18], np.arange(60)[::-1]):
        np.testing.assert_allclose(trained.predict_proba(samples[np.array(rows)]), scores[rows], atol=1e-6)


def test_it_loads_to_the_same_scores(trained, workspace):
    trained.save(workspace)
    loaded = small(generator_width=4)
    loaded.load(workspace, LAYOUT)
    with torch.inference_mode():  # as a caller may have it
        np.testing.assert_array_equal(loaded.predict_proba(noise(4)), trained.predict_proba(noise(4)))
    np.testing.assert_array_equal(loaded.cutoffs, trained.cutoffs)


@pytest.mark.parametrize(("grid", "cells"), [(None, 16), (4, 4)])
def test_the_anomaly_mixes_images_and_features_and_the_search_lowers_it(trained, grid, cells):
    pair = trained.pair
    images = pair.draw(pair.codes(4, seed=9) / 2)
    searches = (LatentSearch(steps=steps, lr=0.1, grid=grid) for steps in (0, 40))
    start, end = (next(search(pair, trained.start_codes, [images])) for search in searches)
    pixels = (
        (end.images - images).reshape(4, 2, cells, 16 // cells, cells, -1).sum((3, 5)).abs().sum((1, 2, 3))
    )
    features = (pair.critic.features(end.images) - pair.critic.features(images)).abs().sum(1)
    torch.testing.assert_close(end.anomaly, 0.9 * pixels + 0.1 * features, atol=1e-4, rtol=1e-3)
    assert (end.anomaly < start.anomaly).all()
    assert end.anomaly.mean() < start.anomaly.mean() / 2


def test_scores_keep_the_order_of_extreme_anomalies():
    calibration, anomalies = Calibration.of(np.array([9.0, 11.0])), np.array([0, 10, 11, 1e3, 1e4, 1e6])
    scores = calibration.score(anomalies)
    assert scores[1:3].tolist() == [0.5, 0.75]
    assert (np.diff([0, *scores, 1]) > 0).all()
    np.testing.assert_allclose(calibration.anomaly(scores), anomalies, atol=1e-9, rtol=1e-6)


def test_clipped_weights_stay_in_range_and_the_critic_gets_its_steps(workspace, monkeypatch):
    steps, step = [], GanModule._step

    def watched(module, optimizer, network, loss):
        steps.append("c" if network is module.pair.critic else "G")
        assert max(weights.abs().max() for weights in module.pair.critic.parameters()) <= 0.02
        step(module, optimizer, network, loss)

    monkeypatch.setattr(GanModule, "_step", watched)
    learner = small(Wgan(clip=0.02), optimizer="rmsprop", critic_lr=0.1, critic_steps=3)
    learner.fit(noise(), context(workspace))
    assert "".join(steps) == "cGcccGcccGc"  # four batches an epoch
    assert max(weights.abs().max() for weights in learner.pair.critic.parameters()) == pytest.approx(0.02)


def test_an_interrupted_fit_resumes_to_the_same_end(workspace):
    def interrupt(history):
        if len(history) == 3:
            raise InterruptedError

    whole, resumed = small(WganGp(), critic_steps=3), small(WganGp(), critic_steps=3)
    history = whole.fit(noise(), context(workspace / "whole", 4))
    with pytest.raises(InterruptedError):
        resumed.fit(noise(), replace(context(workspace / "parts", 4), on_epoch=interrupt))
    assert resumed.fit(noise(), context(workspace / "parts", 4)) == history
    scores = resumed.predict_proba(noise(7))
    np.testing.assert_array_equal(scores, whole.predict_proba(noise(7)))
    findings = resumed.examine(noise(7), scores, context(workspace / "parts", 4))
    assert findings.arrays["sample_epochs"].tolist() == [1, 2, 3, 4]


def test_divergence_names_the_epoch(workspace):
    with pytest.raises(RunError, match="in epoch 1"):
        small(WganGp(), lr=1e30).fit(noise(), context(workspace))


def test_collapse_raises_a_warning():
    real, other = torch.rand(2, 20, 1, 8, 8)
    assert not collapse_notices(real, other)
    assert [notice.tag for notice in collapse_notices(real, other[:1] + other / 50)] == ["collapsed"]


def test_what_cannot_work_is_refused_before_training():
    with pytest.raises(InputError, match=r"encoder\.size=28: .* 16 or 32"):
        small().prepare(replace(LAYOUT, shapes={"image": (1, 28, 28)}))
    with pytest.raises(InputError, match="GB of memory"):
        small(batch_size=10**5).check_trainer(replace(LAYOUT, shapes={"image": (1, 4096, 4096)}), {})
    with pytest.raises(InputError, match="3 classes"):
        small().prepare(replace(LAYOUT, classes=3))
    with pytest.raises(InputError, match=r"10 patients or more, but a training fold has 9\."):
        small().check(noise(11))
    with pytest.raises(InputError, match=r"model\.validation=0\.01"):
        small(validation=0.01).check(noise())


def with_bradycardia(record, rng):
    """The rate sinks by 45 to 65 bpm for ten of the last fifteen minutes."""
    end = np.flatnonzero(record.fhr > 0)[-1] / record.fs / 60
    minutes = np.arange(len(record.fhr)) / record.fs / 60 - (end - rng.uniform(11, 15))
    depth = rng.uniform(45, 65) * np.interp(minutes, [0, 0.5, 10.5, 11], [0, 1, 1, 0])
    return replace(record, fhr=np.maximum(record.fhr - depth, 55))


@pytest.fixture(scope="module")
def simulated():
    return [simulate(number).record for number in range(130)]


@pytest.mark.parametrize("model", ["dcgan", "wgan", "wgan_gp"])
def test_a_planted_bradycardia_stands_out(workspace, simulated, model):
    sizes = ["image_size=32", "model.generator_width=8", "model.bf16=false", "model.search.steps=10"]
    pipeline, learner = build_model(compose_config([f"model={model}", *sizes]))
    rng = np.random.default_rng(0)
    records = [*simulated[:100], *(with_bradycardia(record, rng) for record in simulated[100:])]
    images = [pipeline.encode(pipeline.windows(record))["image"] for record in records]
    numbers = np.repeat(np.arange(70), [len(windows) for windows in images[:70]])
    train = samples_of({"image": np.concatenate(images[:70])}, 0 * numbers, numbers)
    test = samples_of({"image": [windows[-1] for windows in images[70:]]}, [0] * 30 + [1] * 30)
    learner.fit(train, context(workspace, 20, pipeline.layout(2)))
    assert roc_auc_score(test.labels, learner.predict_proba(test)[:, 1]) >= 0.85
