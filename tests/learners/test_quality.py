import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import numpy as np
import pytest
import torch
from scipy.linalg import sqrtm
from torchmetrics.image.fid import NoTrainInceptionV3

from ctgexp.errors import InputError
from ctgexp.learners.gan import extractors
from ctgexp.learners.gan.feature_distances import frechet_distance, kernel_distance, share_covered
from ctgexp.learners.gan.quality import ImageQuality


def normal(*shape, seed=0):
    return torch.from_numpy(np.random.default_rng(seed).normal(size=shape))


@pytest.mark.parametrize("shape", [(300, 8), (20, 2048), (2, 512)])
def test_fid_is_zero_for_a_set_against_itself_and_the_square_of_a_shift(shape):
    features = normal(*shape)
    assert frechet_distance(features, features) == pytest.approx(0, abs=1e-3)
    assert frechet_distance(features, features + 0.5) == pytest.approx(shape[1] / 4, abs=1e-3)


def test_fid_matches_the_closed_form_for_two_gaussians():
    (a, b), shift = normal(2, 4, 4), normal(4, seed=1)
    first, second = (a.T @ a).numpy(), (b.T @ b).numpy()
    expected = shift.square().sum().item() + np.trace(first + second - 2 * sqrtm(first @ second)).real
    measured = frechet_distance(normal(50_000, 4, seed=2) @ a, normal(50_000, 4, seed=3) @ b + shift)
    assert measured == pytest.approx(expected, rel=0.02)


def test_fid_is_exact_with_fewer_images_than_features():
    real, generated = normal(30, 2048) + 50, 2 * normal(40, 2048, seed=1) + 50
    a, b = ((x - x.mean(0)) / (len(x) - 1) ** 0.5 for x in (real, generated))
    spreads = a.square().sum() + b.square().sum() - 2 * torch.linalg.svdvals(a @ b.T).sum()
    expected = (real.mean(0) - generated.mean(0)).square().sum() + spreads
    assert frechet_distance(real, generated) == pytest.approx(expected.item(), rel=1e-6)


def test_kid_is_unbiased_on_small_sets():
    pairs = normal(200, 2, 20, 16)
    assert np.mean([kernel_distance(a, b) for a, b in pairs]) == pytest.approx(0, abs=0.03)
    assert kernel_distance(pairs[0, 0], pairs[0, 1] + 1) > 3


def test_precision_and_recall_have_their_known_values():
    coverage, real = ImageQuality().coverage, normal(40, 6)
    assert coverage(real, real) == {"gen_precision": 1, "gen_recall": 1}
    assert coverage(real, real + 100) == {"gen_precision": 0, "gen_recall": 0}
    assert coverage(torch.cat([real, real + 100]), real) == {"gen_precision": 1, "gen_recall": 0.5}
    line = torch.tensor([[0.0], [1], [3]])  # nearest neighbours at 1, 1 and 2
    assert share_covered(torch.tensor([[-1.1], [-0.9], [4.9], [5.1]]), line, neighbours=1) == 0.5


@pytest.mark.slow
def test_inception_from_a_local_file_gives_the_features_of_the_standard_fid(monkeypatch):
    with monkeypatch.context() as patch:  # the library cannot build the network without loading some file
        patch.setattr(NoTrainInceptionV3, "load_state_dict", lambda network, state: None)
        torch.save({}, "empty.pth")
        state = NoTrainInceptionV3("inception", ["2048"], "empty.pth").state_dict()
    torch.save({name: 2.45 * w if w.ndim == 4 else w for name, w in state.items()}, "inception.pth")
    quality = ImageQuality(extractor="inception", weights="inception.pth")
    assert quality.prepare() == []
    pixels = torch.randint(256, (4, 1, 16, 16), dtype=torch.uint8)
    features = quality.features(pixels / 127.5 - 1)
    library = NoTrainInceptionV3("inception", ["2048"], "inception.pth")
    library.use_antialias = False  # TensorFlow's resizing
    torch.testing.assert_close(features[:1], library(pixels[:1].expand(-1, 3, -1, -1)), atol=1e-3, rtol=1e-3)
    assert list(quality.distances(features[:2], features[2:])) == ["fid", "kid"]


@pytest.fixture
def no_weights(workspace, monkeypatch):
    monkeypatch.setenv("TORCH_HOME", str(workspace / "torch"))
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_CACHE", str(workspace / "hub"))


@pytest.mark.usefixtures("no_weights")
def test_without_weights_auto_says_so_and_a_named_extractor_is_refused():
    quality = ImageQuality()
    assert "not measured" in quality.prepare()[0].text
    assert not quality.ready
    with pytest.raises(InputError, match=r"extractor=inception: .*CTGEXP_OFFLINE"):
        ImageQuality(extractor="inception").prepare()


@pytest.mark.parametrize("extractor", ["inception", "resnet18"])
def test_a_file_of_other_things_is_refused(extractor):
    torch.save({"weight": Path("not a tensor")}, "other.pth")
    with pytest.raises(InputError, match=f"holds no weights of {extractor} .Unpickling"):
        ImageQuality(extractor=extractor, weights="other.pth").prepare()


@pytest.mark.usefixtures("no_weights")
def test_a_download_is_kept_only_if_it_is_whole(workspace, monkeypatch):
    name = f"weights-{hashlib.sha256(b'whole').hexdigest()[:8]}.pth"
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=workspace)) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setattr(extractors, "URL_INCEPTION_V3", f"http://127.0.0.1:{server.server_port}/{name}")
        monkeypatch.setattr(extractors, "offline", lambda: False)
        with pytest.raises(InputError, match="cannot be downloaded"):
            extractors.find_extractor_weights("inception")
        Path(name).write_bytes(b"who")
        with pytest.raises(InputError, match="damaged"):
            extractors.find_extractor_weights("inception")
        Path(name).write_bytes(b"whole")
        assert extractors.find_extractor_weights("inception").read_bytes() == b"whole"
        server.shutdown()
