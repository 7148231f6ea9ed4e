import numpy as np
import pytest
import torch

from ctgexp.data.readers.formats.fhrma import LAYOUTS
from ctgexp.data.simulator import simulate
from ctgexp.signal.false_signal import unet
from ctgexp.signal.false_signal.inputs import detector_inputs
from ctgexp.signal.gaps import runs
from ctgexp.tools.__main__ import main
from ctgexp.tools.fhrma import part_of


def write(path, record):
    samples = np.zeros(len(record.fhr), LAYOUTS[".fhrm"])
    for name, values in (("FHR1", 4 * record.fhr), ("MHR", 4 * record.mhr), ("TOCO", 2 * record.uc)):
        samples[name] = np.nan_to_num(values)
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(bytes(4) + samples.tobytes())


def test_the_command_trains_weights_that_find_the_mother_and_opens_no_held_out_file(workspace):
    labour, rows = simulate(0, maternal=True), ["record,channel,signal,start_s,end_s"]
    write(workspace / "unlabelled/a.fhrm", simulate(1, maternal=True).record)
    for name in ("DopMHRTrain0001", "DopMHRTrain0020", "DopMHRTrain0040"):
        if part_of(name) != "test":
            write(workspace / f"false-signal/{name}.fhrm", labour.record)
        rows.append(f"{name},fetal,true,0,7200")
        rows += [
            f"{name},fetal,false,{a / 4},{b / 4}" for a, b in zip(*runs(labour.false_signal), strict=True)
        ]
    (workspace / "events").mkdir()
    (workspace / "events/train05.fhr").write_bytes(bytes(4 + 6 * 100))
    (workspace / "events.csv").write_text(
        "record,kind,start_s,end_s\ntrain05,unreliable,0,9\ntrain01,unreliable,0,9"
    )
    (workspace / "false-signal.csv").write_text("\n".join(rows))
    assert main(["--data", str(workspace), "--to", "new.npz", "--updates", "25"]) == 0

    new, shipped = unet.load(workspace / "new.npz"), unet.load(unet.FOLDER / "false_signal_1.npz")
    assert {name: x.shape for name, x in new.items()} == {name: x.shape for name, x in shipped.items()}
    record = labour.record
    scores = unet.predict(new, detector_inputs(record.fhr, record.uc, record.mhr, 4))[:, 0]
    false = labour.false_signal[::4]
    assert scores[false].mean() > 2 * scores[~false].mean()


@pytest.mark.parametrize(
    ("flags", "words"), [((), "false-signal.csv does not exist"), (("--updates", "1"), "20")]
)
def test_bad_input_gets_one_message(workspace, capsys, flags, words):
    assert main(["--data", str(workspace), "--to", "new.npz", *flags]) == 2
    assert words in capsys.readouterr().err


def test_numpy_runs_the_network_as_torch_does():
    weights = unet.load(unet.FOLDER / "false_signal_1.npz")
    inputs = np.random.default_rng(0).normal(size=(2, 512, len(weights["stem"]) - 1)).astype(np.float32)
    tensors = {name: torch.from_numpy(matrix) for name, matrix in weights.items()}
    expected = unet.forward(tensors, torch.from_numpy(inputs), torch).numpy()
    np.testing.assert_allclose(unet.forward(weights, inputs), expected, atol=1e-3, rtol=1e-3)
