"""`ctgexp view` in a headless Chromium with no GPU, in a window of 1440 × 900 at twice the density."""

import os
import statistics
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import Page

from benchmarks.measure import Figure, command
from ctgexp.data.simulator import simulate
from tests.browser import chromium, using

RECORDS, HOURS = 20_000, 16
_PATIENCE_MS = 600_000
# The seconds from a key to the frame that shows another recording.
_NEXT = """async () => {
  const chart = document.getElementById("chart"), before = chart.dataset.record, start = performance.now();
  document.body.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowDown", bubbles: true }));
  do await new Promise(requestAnimationFrame); while (["", before].includes(chart.dataset.record));
  return (performance.now() - start) / 1000;
}"""
# The frames a second in which an element's content moves, while something is done to it in each.
_FRAMES = """async ([id, seconds]) => {
  const element = document.getElementById(id), start = performance.now(), seen = new Set();
  while (performance.now() - start < 1000 * seconds) {
    if (id === "list") element.scrollTop += 700;
    else element.dispatchEvent(new WheelEvent("wheel", { deltaY: 60 }));
    await new Promise(requestAnimationFrame);
    seen.add(element.dataset.start ?? element.scrollTop);
  }
  return seen.size / seconds;
}"""


def run() -> Iterator[Figure]:
    if not chromium.find():
        raise SystemExit(f"error: this benchmark {chromium.MISSING}")
    command("model=ph_ensemble", "output=run")
    with chromium.launched() as browser:
        page = browser.new_page(viewport={"width": 1440, "height": 900}, device_scale_factor=2)
        page.set_default_timeout(_PATIENCE_MS)
        yield from of_run(page, "run")
        with _viewing(page, "latest") as first:
            yield Figure("the same run as `latest`, through MLflow: first trace", first, "s", at_most=5)
        yield from of_long_recording(page)
        yield from of_large_folder(page)


def of_run(page: Page, folder: str) -> Iterator[Figure]:
    with _viewing(page, folder) as first:
        yield Figure("a run of 552 records: from the command to its first trace", first, "s", at_most=5)
        times = []
        for pause in (0, 0, 0.5, 1.5) * 5:  # in haste, and while a reading or a score is being worked out
            times.append(page.evaluate(_NEXT))
            time.sleep(pause)
        yield Figure("the next trace: median of 20", statistics.median(times), "s")
        yield Figure("the next trace: slowest of 20", max(times), "s", at_most=0.3)


def of_long_recording(page: Page) -> Iterator[Figure]:
    records = [simulate(number, 0, None, True).record for number in range(2 * HOURS)]
    signals = {
        name: np.concatenate([getattr(each, name) for each in records]) for name in ("fhr", "uc", "mhr")
    }
    pd.DataFrame(signals)[: HOURS * 14_400].fillna(0).to_csv("long.csv", index=False)
    with _viewing(page, "long.csv", "--rate", 4) as first:
        yield Figure(f"{HOURS} hours: first trace", first, "s")
        page.locator(".reading").wait_for()
        yield Figure(
            f"{HOURS} hours: panning with every layer", page.evaluate(_FRAMES, ["chart", 4]), "frames/s", 30
        )


def of_large_folder(page: Page) -> Iterator[Figure]:
    folder = Path("large")
    folder.mkdir()
    for number in range(RECORDS):
        if number < 50:
            record = simulate(number, 0).record
            pd.DataFrame({"fhr": record.fhr, "uc": record.uc}).fillna(0).to_csv(
                folder / f"{number}.csv", index=False
            )
        else:
            os.link(folder / f"{number % 50}.csv", folder / f"{number}.csv")
    outcomes = {"record": range(RECORDS), "pH": np.random.default_rng(0).normal(7.23, 0.1, RECORDS).round(2)}
    pd.DataFrame(outcomes).to_csv(folder / "outcomes.csv", index=False)
    what = f"a folder of {RECORDS:,}"
    with _viewing(page, folder, "--rate", 4) as first:
        yield Figure(f"{what}: first trace", first, "s", at_most=5)
        yield Figure(f"{what}: scrolling the list", page.evaluate(_FRAMES, ["list", 3]), "frames/s", 30)
        yield Figure(
            f"{what}: the next trace, slowest of 10",
            max(page.evaluate(_NEXT) for _ in range(10)),
            "s",
            at_most=0.3,
        )
        start = time.perf_counter()
        page.locator("#search").fill(str(RECORDS - 1))
        page.locator("#search").press("Enter")
        page.locator(f"#chart[data-record='{RECORDS - 1}']").wait_for()
        yield Figure(f"{what}: finding and opening the last", time.perf_counter() - start, "s", at_most=1)


@contextmanager
def _viewing(page: Page, *arguments: object) -> Iterator[float]:
    """Run the command and open its page. Yields the seconds from the command to the first trace."""
    start = time.perf_counter()
    with using.command(*arguments) as (_, address):
        page.goto(address)
        page.locator("#chart[data-record]:not([data-record=''])").wait_for()
        yield time.perf_counter() - start
