"""Run what the plan lacks, each job in a process of its own, and write the pages."""

import argparse
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from ctgexp.system import console
from reproduce.pages import write_pages
from reproduce.plan import Job, read_plan
from reproduce.runs import finished_runs


def fails(job: Job, sharing: int) -> bool:
    console.say(f"\nctgexp {' '.join(job.overrides)}", style="bold")
    threads = {"OMP_NUM_THREADS": str(max(1, (os.cpu_count() or 1) // sharing))} if sharing > 1 else {}
    return subprocess.call([sys.executable, "-m", "ctgexp", *job.overrides], env=os.environ | threads) != 0


def main() -> int:
    parser = argparse.ArgumentParser("python -m reproduce", description=__doc__)
    parser.add_argument("--full", action="store_true", help="the papers' settings, with no reduced budget")
    parser.add_argument(
        "--only", metavar="TEXT", default="", help="run only the jobs whose command holds this"
    )
    parser.add_argument(
        "--docs", type=Path, default=Path(__file__).parents[1] / "docs", help="where to write"
    )
    parser.add_argument("--jobs", type=int, default=1, help="runs at once, which divide the cores")
    arguments = parser.parse_args()

    plan = read_plan(full=arguments.full)
    done = finished_runs(plan.jobs)
    waiting = [job for job in plan.jobs if job not in done and arguments.only in " ".join(job.overrides)]
    console.say(f"{len(done)} of {len(plan.jobs)} runs are finished; starting {len(waiting)}.")
    with ThreadPoolExecutor(arguments.jobs) as pool:
        failures = sum(pool.map(partial(fails, sharing=arguments.jobs), waiting))
    write_pages(arguments.docs, plan, finished_runs(plan.jobs))
    console.say(f"\nWrote results.md and methods.md in {arguments.docs}.")
    if failures:
        console.warn(f"{failures} runs failed, and their cells say 'not run'. Their errors are above.")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
