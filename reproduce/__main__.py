"""Run what the plan lacks, each job in a process of its own, and write the pages and references."""

import argparse
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from ctgexp.system import console
from ctgexp.system.environment import data_folder
from ctgexp.system.parallel import usable_cores
from reproduce.measured import FILE, update_measured, update_references
from reproduce.pages import write_pages
from reproduce.plan import Job, read_plan
from reproduce.runs import finished_runs


def fails(job: Job, sharing: int) -> bool:
    commands = [job.overrides]
    if job.predictions:
        commands = [("evaluate", str(job.predictions), *job.overrides)]
    if job.after:
        commands.insert(0, tuple(word.replace("$CTGEXP_DATA", str(data_folder())) for word in job.after))
    if job.members:
        members = finished_runs(list(job.members))
        if len(members) < len(job.members):
            return True
        commands = [("blend", *(run.id for run in members.values()), *job.overrides)]
    cores = str(max(1, usable_cores() // sharing))
    environment = os.environ | ({"OMP_NUM_THREADS": cores, "CTGEXP_WORKERS": cores} if sharing > 1 else {})
    for arguments in commands:
        console.say(f"\nctgexp {' '.join(arguments)}", style="bold")
        if subprocess.call([sys.executable, "-m", "ctgexp", *arguments], env=environment):
            return True
    return False


def main() -> int:
    parser = argparse.ArgumentParser("python -m reproduce", description=__doc__)
    parser.add_argument("--full", action="store_true", help="the papers' settings, with no reduced budget")
    parser.add_argument(
        "--only", metavar="REGEX", default="", help="run only the jobs whose overrides match this"
    )
    parser.add_argument(
        "--docs", type=Path, default=Path(__file__).parents[1] / "docs", help="where to write"
    )
    parser.add_argument("--jobs", type=int, default=1, help="runs at once, which divide the cores")
    arguments = parser.parse_args()

    plan = read_plan(full=arguments.full)
    done = finished_runs(plan.jobs)
    waiting = [job for job in plan.jobs if job not in done and re.search(arguments.only, job.text)]
    console.say(f"{len(done)} of {len(plan.jobs)} runs are finished; starting {len(waiting)}.")
    with ThreadPoolExecutor(arguments.jobs) as pool:
        trained = (job for job in waiting if not job.members)
        failures = sum(pool.map(partial(fails, sharing=arguments.jobs), trained))
    failures += sum(fails(job, 1) for job in waiting if job.members)
    runs = finished_runs(plan.jobs)
    update_references(plan, runs)
    write_pages(arguments.docs, plan, update_measured(FILE, plan, runs))
    console.say(f"\nWrote results.md and methods.md in {arguments.docs}.")
    if failures:
        console.warn(f"{failures} runs failed, and keep the figures that they had. Their errors are above.")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
