"""Show which known patterns a saved model misses, and which nuisances upset it."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ctgexp.cli.model_arguments import add_model_arguments


def add_arguments(parser: ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument(
        "overrides",
        nargs="*",
        metavar="dataset=...",
        help="other records than the run's own, such as dataset=ctu_uhb; a model folder alone needs them",
    )
    parser.add_argument("--records", type=int, default=50, metavar="N", help="calm recordings; default 50")
    parser.add_argument("--seed", type=int, default=0, help="of the depths and timings; default 0")
    parser.add_argument("--json", type=Path, metavar="F", help="write every figure")
    parser.add_argument("--report", type=Path, metavar="F", help="write a page with an example of each probe")


def run(arguments: Namespace) -> None:
    from ctgexp.errors import InputError
    from ctgexp.report.probes import CAVEAT, findings, headline, probe_table, write_probes
    from ctgexp.runs.probe import run_probe
    from ctgexp.system import console
    from ctgexp.system.storage import check_writable, write_json

    paths = {flag: path for flag in ("json", "report") if (path := getattr(arguments, flag))}
    for flag, path in paths.items():
        check_writable(path, f"--{flag}")
    if len({path.resolve() for path in paths.values()}) < len(paths):
        raise InputError("--json and --report would overwrite each other. Give each its own file.")
    probing = run_probe(
        [arguments.run, *arguments.overrides],
        records=arguments.records,
        seed=arguments.seed,
        trust_code=arguments.trust_code,
    )
    content, table = probing.content, probe_table(probing.content)
    for text in content["notices"].values():
        console.say(text, style="bold yellow")
    console.say(headline(content), style="bold")
    console.show_table(table.header, table.rows)
    for sentence in (*findings(content), CAVEAT):
        console.say(sentence)
    if arguments.json:
        write_json(arguments.json, content | {"findings": findings(content)})
        console.say(f"Figures {arguments.json}")
    if arguments.report:
        write_probes(arguments.report, probing)
        console.say(f"Report  {arguments.report}")
