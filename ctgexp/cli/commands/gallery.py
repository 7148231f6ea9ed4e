"""Draw one trace under every image encoder."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ctgexp.cli.reading import add_reading_arguments, reader
from ctgexp.errors import InputError, UnusableRecord

_MINUTES = 20


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "inputs",
        nargs="*",
        metavar="FILE|KEY=VALUE",
        help="a recording (default: a simulated one), and overrides such as clean=zhao2019 or image_size=128",
    )
    parser.add_argument("--plot", type=Path, required=True, metavar="F", help="a .png, .svg or .pdf")
    add_reading_arguments(parser)


def run(arguments: Namespace) -> None:
    from ctgexp.config.build import build
    from ctgexp.config.choices import group_choices
    from ctgexp.config.compose import compose_config
    from ctgexp.data.simulator import simulate
    from ctgexp.encoders.pipeline import Pipeline
    from ctgexp.report.gallery import draw_gallery
    from ctgexp.system import console
    from ctgexp.system.storage import atomic, check_plot

    plot = arguments.plot
    files = [text for text in arguments.inputs if "=" not in text or Path(text).is_file()]
    overrides = [text for text in arguments.inputs if text not in files]
    if len(files) > 1:
        raise InputError(f"a gallery shows one recording, not {len(files)}. Give one of {', '.join(files)}.")
    check_plot(plot)
    if any(text.lstrip("+~").startswith("encoder") for text in overrides):
        raise InputError("a gallery shows every encoder at its defaults. Set their size with image_size=N.")

    record = reader(arguments)(files[0]) if files else simulate(0).record
    config = compose_config(["image_size=64", *overrides])
    if not any(text.startswith(("window=", "window.minutes=")) for text in overrides):
        config["window"]["minutes"] = _MINUTES
    pipeline = Pipeline(build(config["clean"], "clean"), build(config["window"], "window"), [])
    try:
        windows = pipeline.windows(record)
    except UnusableRecord as reason:
        raise InputError(f"{record.id}: {reason}. Try another window.minutes.") from None
    images = {}
    for name in group_choices()["encoder"]:
        settings = compose_config([f"encoder={name}", f"image_size={config['image_size']}"])["encoder"]
        encoder = build(settings, "encoder")
        if encoder.kind == "image":
            images[name] = encoder(windows)[-1]
    figure = draw_gallery(f"Record {record.id}" if files else "A simulated record", windows, images)
    with atomic(plot) as draft:
        figure.savefig(draft)
    console.say(f"Drew {len(images)} encoders in {plot}")
