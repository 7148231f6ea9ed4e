"""Using the viewer's page as a person does."""

import subprocess
import sys
from contextlib import contextmanager

from playwright.sync_api import expect

GUTTER = 52  # pixels left of the paper
_INK = """([x, width, colour]) => {
  const canvas = document.getElementById("chart");
  const { data } = canvas.getContext("2d").getImageData(x, 0, width, canvas.height);
  const rows = new Set();
  for (let i = 0; i < data.length; i += 4)
    if (colour.every((level, c) => Math.abs(data[i + c] - level) <= (colour[2] < 60 ? 130 : 12)))
      rows.add(Math.floor(i / 4 / width));
  return [...rows];
}"""


@contextmanager
def command(*arguments):
    """Run `ctgexp view` in a process of its own. Yields that, and the address which it printed."""
    words = [sys.executable, "-m", "ctgexp", "view", "--no-browser", *map(str, arguments)]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process, next(line.strip() for line in process.stdout if line.startswith("http"))
        finally:
            process.kill()


def shows(page, name):
    expect(page.locator("#chart")).to_have_attribute("data-record", name)


def listed(page):
    return page.locator("#rows [data-column=name]")


def press(page, keys):
    for key in keys.split():
        page.keyboard.press(key)


def geometry(page):
    """The paper's `start`, `perSecond` and `cm`, once it is drawn."""
    found = page.evaluate(
        """async () => {
          for (let i = 0; i < 3; i++) await new Promise(requestAnimationFrame);
          return { ...document.getElementById("chart").dataset };
        }"""
    )
    return {name: float(found[name]) for name in ("start", "perSecond", "cm")}


def point(page, second, down=150):
    """The place on the screen of a second, so many pixels down the canvas."""
    paper, box = geometry(page), page.locator("#chart").bounding_box()
    return box["x"] + GUTTER + (second - paper["start"]) * paper["perSecond"], box["y"] + down


def drag(page, start, end, down=150):
    first, last = point(page, start, down), point(page, end, down)
    page.mouse.move(*first)
    page.mouse.down()
    page.mouse.move(*last, steps=2)
    page.mouse.up()


def inked(page, second, colour=(22, 32, 44)):
    """The rows of pixels that have a colour at a second; by default that of the signals."""
    x = point(page, second)[0] - page.locator("#chart").bounding_box()["x"]
    return page.evaluate(_INK, [round(x) - 1, 3, list(colour)])
