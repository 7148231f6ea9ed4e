import pytest
import torch

from ctgexp.config.setup import build_model
from ctgexp.learners.neural.classifier import Classifier
from tests.helpers import choices_where, config_of

NETWORKS = choices_where("model", lambda learner: isinstance(learner, Classifier))
LABELS = torch.tensor([0, 1, 2, 0, 1, 2])


def network_and_batch(name):
    pipeline, learner = build_model(config_of(f"model={name}", "image_size=32"))
    layout = pipeline.layout(classes=3)
    torch.manual_seed(0)
    network = learner._build(layout)
    return network, {kind: torch.randn(len(LABELS), *shape) for kind, shape in layout.shapes.items()}


@pytest.mark.parametrize("name", NETWORKS)
def test_it_can_overfit_one_small_batch(name):
    network, batch = network_and_batch(name)
    for module in network.modules():
        if isinstance(module, torch.nn.Dropout):
            module.p = 0
    optimizer = torch.optim.Adam(network.parameters(), 2e-3, fused=True)
    for _ in range(150):
        logits, losses = network.losses(batch, LABELS)
        if logits.softmax(1)[range(len(LABELS)), LABELS].min() > 0.5:
            break
        optimizer.zero_grad()
        (losses.mean() + network.network.penalty()).backward()
        optimizer.step()
    assert logits.argmax(1).tolist() == LABELS.tolist()


@pytest.mark.parametrize("name", ["hybrid", "efficientnet_b5"])
def test_two_branches_both_reach_the_output(name):
    network, batch = network_and_batch(name)

    def output(inputs):
        torch.manual_seed(0)  # the same dropout each time
        return network(inputs)

    assert len(batch) == 2
    assert torch.equal(output(batch), output(batch))
    for kind, values in batch.items():
        assert not torch.allclose(output(batch), output(batch | {kind: values.flip(0)}))
