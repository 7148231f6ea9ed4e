import pytest
import timm
import torch
from safetensors.torch import save_file

from ctgexp.config.setup import build_model
from ctgexp.errors import InputError
from tests.helpers import config_of

pytestmark = pytest.mark.slow


def prepared(*overrides, recipe="plain"):
    pipeline, learner = build_model(
        config_of("model=resnet", f"recipe={recipe}", "image_size=32", *overrides)
    )
    notices = learner.prepare(pipeline.layout(2))
    learner.check_trainer(pipeline.layout(2), {})
    return learner._untrained(pipeline.layout(2)).network, notices


@pytest.fixture(autouse=True)
def empty_hub_cache(workspace, monkeypatch):
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_CACHE", str(workspace / "hub"))


@pytest.mark.parametrize(
    ("model", "backbone", "options"),
    [("vgg16", "vgg16", {"mlp_ratio": 0.001}), ("efficientnet_b5", "tf_efficientnet_b5", {})],
)
def test_weights_load_from_a_file_and_fold_to_one_channel(model, backbone, options):
    source = timm.create_model(backbone, **options)
    save_file(source.state_dict(), "weights.safetensors")
    network, notices = prepared(f"model={model}", "model.pretrained=weights.safetensors")
    found, expected = ([w for w in m.parameters() if w.ndim == 4] for m in (network.backbone, source))
    torch.testing.assert_close(found[0], expected[0].sum(1, keepdim=True))
    torch.testing.assert_close(found[12], expected[12])
    assert not notices


def test_weights_are_found_by_name_in_the_hubs_cache(workspace):
    source = timm.create_model("test_resnet")
    folder = workspace / "hub/models--timm--test_resnet.r160_in1k"
    for part in ("refs", "snapshots/abc"):
        (folder / part).mkdir(parents=True)
    (folder / "refs/main").write_text("abc")
    save_file(source.state_dict(), folder / "snapshots/abc/model.safetensors")
    network, _ = prepared("model.backbone=test_resnet", "model.pretrained=true")
    torch.testing.assert_close(network.backbone.layer1[0].conv1.weight, source.layer1[0].conv1.weight)


@pytest.mark.parametrize("backbone", ["test_convnext", "test_vit"])
@pytest.mark.parametrize(("recipe", "tags"), [("plain", []), ("default", ["frozen"])])
def test_any_backbone_works_and_says_when_it_is_not_pretrained(backbone, recipe, tags):
    network, notices = prepared(f"model.backbone={backbone}", recipe=recipe)
    assert network({"image": torch.zeros(3, 1, 32, 32)}).shape == (3, 2)
    assert [notice.tag for notice in notices] == [*tags, "not_pretrained"]


def test_the_stages_of_a_frozen_backbone_hold_the_files_weights():
    source = timm.create_model("vgg16", mlp_ratio=0.001)
    save_file(source.state_dict(), "weights.safetensors")
    network, _ = prepared("model=vgg16", "model.pretrained=weights.safetensors", recipe="default")
    found, expected = ([w for w in m.parameters() if w.ndim == 4] for m in (network.backbone, source))
    torch.testing.assert_close(found[1:], expected[1:4])


def test_pooling_keeps_the_height_of_a_drawn_line():
    lines = torch.zeros(2, 1, 64, 64)
    lines[0, 0, 24] = lines[1, 0, 40] = 1
    for encoder, alike in (("trace", False), ("gasf", True)):
        network, _ = prepared("model=vgg16", "image_size=64", f"encoder={encoder}", recipe="default")
        assert torch.allclose(*network.backbone(lines), rtol=1e-3) == alike


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["model.pretrained=true"], "CTGEXP_OFFLINE"),
        (["model.pretrained=nowhere.pth"], "a file that exists"),
        (["model.pretrained=other.safetensors"], "holds no weights of resnet18"),
        (["model.backbone=resnet19"], "nearest are: resnet1"),
        (["model.stages=[9]"], "has no such stages"),
        (["model=vgg16", "image_size=16"], "encoder.size=16"),
        (["image_size=4096", "model.batch_size=512"], r"needs about [\d,]+ GB of memory"),
    ],
)
def test_what_cannot_work_is_refused(overrides, message):
    save_file({"something.else": torch.zeros(3)}, "other.safetensors")
    with pytest.raises(InputError, match=message):
        prepared(*overrides)
