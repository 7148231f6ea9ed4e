"""Recordings whose events are known, and servers of them."""

import csv
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd

from ctgexp.data.readers.options import DEFAULTS
from ctgexp.viewer.catalogue import Catalogue
from ctgexp.viewer.mark_store import MarkStore
from ctgexp.viewer.opening import open_sources
from ctgexp.viewer.raters import Raters
from ctgexp.viewer.server import serving
from ctgexp.viewer.session import BlindSession, Session

DIP, GAP, SECOND_STAGE = (300, 390), (600, 660), 1200  # seconds
MARKUP = "<img src=x onerror=alert(1)>"
PH = {"b2": 7.31, "b9": 6.97, "b10": 7.22}


def labour(minutes=40, level=140):
    """A trace with one deceleration of 45 bpm and one gap, a mother at 80 bpm, and regular contractions."""
    time = np.arange(minutes * 240) / 4
    dip = np.where((time > DIP[0]) & (time < DIP[1]), np.sin(np.pi * (time - DIP[0]) / np.ptp(DIP)), 0)
    fhr = level + 4 * np.sin(2 * np.pi * time / 20) - 45 * np.sqrt(dip.clip(0))
    fhr[(time >= GAP[0]) & (time < GAP[1])] = 0
    uc = 10 + 50 * np.sin(2 * np.pi * time / 180).clip(0) ** 2
    return pd.DataFrame({"time_s": time, "fhr": fhr, "uc": uc, "mhr": 80 + np.sin(time / 7)}).round(2)


def write_ward(folder="ward", minutes=40):
    """Three recordings with their outcomes, and a file that is none."""
    folder = Path(folder)
    folder.mkdir()
    for number, name in enumerate(PH):
        labour(minutes + number, 140 + 5 * number).to_csv(folder / f"{name}.csv", index=False)
    (folder / "torn.csv").write_text("nothing to read\n")
    outcomes = {"record": list(PH), "pH": list(PH.values()), "patient": ["mrn771", "mrn772", "mrn773"]}
    outcomes |= {"second_stage_sample": 4 * SECOND_STAGE, "remark": MARKUP}
    pd.DataFrame(outcomes).to_csv(folder / "outcomes.csv", index=False)
    return folder


@contextmanager
def session_of(*given, rater=None, blind=False, marks="marks"):
    with open_sources(given, DEFAULTS) as sources:
        catalogue = Catalogue(sources)
        if rater is None:
            yield Session(catalogue)
        else:
            store = MarkStore(Path(marks), rater, blind=blind)
            others = Raters(Path(marks), but=rater)
            yield BlindSession(catalogue, store) if blind else Session(catalogue, store, others)


@contextmanager
def served(*given, **options):
    with session_of(*given, **options) as session, serving(session) as address:
        yield address


def table(name, rater="A"):
    with Path("marks", rater, name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
