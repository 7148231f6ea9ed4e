from copy import deepcopy

import torch

from ctgexp.networks.cnn8 import Cnn8


def test_the_layout_that_suits_several_threads_changes_no_gradient_or_statistic(monkeypatch):
    monkeypatch.setattr(torch, "get_num_threads", lambda: 2)
    torch.manual_seed(0)
    plain, images = Cnn8({"image": (3, 24, 24)}, 2, dropout=0).double(), torch.rand(6, 3, 24, 24).double()
    fast = deepcopy(plain).to(memory_format=torch.channels_last)
    for network in (plain, fast):
        network({"image": images}).square().sum().backward()
    torch.testing.assert_close(fast.state_dict(), plain.state_dict())
    torch.testing.assert_close([w.grad for w in fast.parameters()], [w.grad for w in plain.parameters()])
    assert fast.features[:2](images).is_contiguous(memory_format=torch.channels_last)
