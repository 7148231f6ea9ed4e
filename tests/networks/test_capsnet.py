import pytest
import torch

from ctgexp.errors import InputError
from ctgexp.networks.capsnet import CapsNet, lengths, margin_loss, route, squash


def test_squash_has_known_values_and_a_finite_gradient_at_zero():
    vectors = torch.tensor([[3.0, 4.0], [0.0, 0.0]], requires_grad=True)
    torch.testing.assert_close(squash(vectors), torch.tensor([[0.6, 0.8], [0, 0]]) * 25 / 26)
    lengths(squash(vectors)).sum().backward()
    assert vectors.grad.isfinite().all()


def test_routing_equals_the_algorithm_written_out():
    votes = torch.randn(3, 7, 4, generator=torch.Generator().manual_seed(0))
    logits = torch.zeros(3, 7)
    for _ in range(3):
        couplings = logits.softmax(0)
        parents = [squash(sum(couplings[j, i] * votes[j, i] for i in range(7))) for j in range(3)]
        logits = logits + torch.tensor([[votes[j, i] @ parents[j] for i in range(7)] for j in range(3)])
    torch.testing.assert_close(route(votes[None], 3)[0], torch.stack(parents))


def test_margin_loss():
    losses = margin_loss(torch.tensor([[0.95, 0.05], [0.5, 0.5]]), torch.tensor([0, 1]))
    torch.testing.assert_close(losses, torch.tensor([0, 0.16 + 0.08]))


@pytest.mark.parametrize("pooled", [False, True])
@pytest.mark.parametrize("loss", ["margin", "cross_entropy"])
def test_every_weight_learns_from_either_loss(loss, pooled):
    torch.manual_seed(0)
    network = CapsNet({"image": (1, 12, 12)}, 2, loss=loss, pooled=pooled)
    network.losses({"image": torch.randn(4, 1, 12, 12)}, torch.tensor([0, 1, 0, 1]))[1].sum().backward()
    assert all(0 < weight.grad.abs().sum() < torch.inf for weight in network.parameters())


@pytest.mark.parametrize("pooled", [False, True])
def test_only_pooled_capsules_ignore_where_a_pattern_lies(pooled):
    torch.manual_seed(0)
    network, image = CapsNet({"image": (1, 48, 48)}, 2, pooled=pooled).eval(), torch.zeros(1, 1, 48, 48)
    image[..., 14:20, 14:20] = 10 * torch.randn(6, 6)
    early, late = (network.capsules(image.roll((shift, shift), (2, 3))) for shift in (0, 12))
    assert torch.allclose(early, late, rtol=1e-3, atol=1e-9) == pooled


@pytest.mark.parametrize(("pooled", "least"), [(False, 13), (True, 15)])
def test_the_smallest_image_that_is_not_refused_works(pooled, least):
    network = CapsNet({"image": (1, least, least)}, 2, stride=2, pooled=pooled)
    assert network({"image": torch.randn(3, 1, least, least)}).shape == (3, 2)
    with pytest.raises(InputError, match=f"need {least} or more"):
        CapsNet({"image": (1, least - 1, least - 1)}, 2, stride=2, pooled=pooled)
