import re

import pytest


@pytest.mark.slow
def test_it_draws_the_image_encoders_alone(cli, workspace):
    assert cli("gallery", "image_size=8", "window.minutes=2", "--plot", "out/gallery.svg")[0] == 0
    texts = set(re.findall(r"<!-- (.*) -->", (workspace / "out/gallery.svg").read_text(encoding="utf-8")))
    assert {"A simulated record", "gasf", "rp", "stack", "trace"} <= texts
    assert "antenatal" not in texts


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--plot", "g.txt"], "end the name in one of .png"),
        (["missing.hea", "--plot", "g.png"], "missing.hea"),
        (["a.hea", "b.hea", "--plot", "g.png"], "one recording, not 2"),
        (["encoder.size=8", "--plot", "g.png"], "image_size=N"),
        (["window.minutes=999", "--plot", "g.png"], "too short"),
    ],
)
def test_bad_input_gets_one_message(cli, arguments, message):
    status, _, error = cli("gallery", *arguments)
    assert status == 2
    assert message in error


def test_it_takes_the_reading_flag_that_its_message_names(cli, workspace):
    (workspace / "bare.csv").write_text("FHR\n" + "140\n" * 100)
    assert "--rate 4" in cli("gallery", "bare.csv", "--plot", "g.png")[2]
    assert "too short: 0.4 min" in cli("gallery", "bare.csv", "--rate", "4", "--plot", "g.png")[2]
