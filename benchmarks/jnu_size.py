"""The task `jnu_figo` at its full size, on made-up recordings in the layout of JNU-CTG's archive.

It measures time and memory only. The real archive has never been read.
"""

import io
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import Figure, command
from ctgexp.system.storage import sha256_of

RECORDS, WOMEN, SAMPLES, COLUMNS = 20_769, 12_606, 7200, 215
TITLES = (
    *("record_id", "patient_id", "gravidity", "parity", "gestational_age", "maternal_age", "birth_weight_kg"),
    *("apgar_1min", "apgar_5min", "apgar_10min", "neonatal_asphyxia", "figo_label"),
)


def run() -> Iterator[Figure]:
    path = Path("data/JNU-CTG.zip").absolute()
    write_archive(path)
    settings = "task=jnu_figo", f"dataset.sha256='{sha256_of(path)}'", "model=decision_tree"
    elapsed, memory = command(*settings, "encoder=clinical", CTGEXP_DATA=str(path.parent), CTGEXP_OFFLINE="1")
    yield Figure(f"{RECORDS:,} records, 15 folds: time", elapsed, "s")
    yield Figure(f"{RECORDS:,} records, 15 folds: peak memory", memory, "GB", at_most=1.5)


def write_archive(path: Path, records: int = RECORDS) -> None:
    rng, table = np.random.default_rng(0), io.StringIO()
    # Every row is seven bytes, "FFF,UU\n", so that a recording is one look-up.
    rows = np.array([[f"{fhr:03},{uc:02}\n" for uc in range(100)] for fhr in range(256)], dtype="S7")
    features = [f"F_{number}" for number in range(COLUMNS - len(TITLES))]
    print(*TITLES, *features, sep=",", file=table)
    path.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for number in range(records):
            woman, abnormal = 10_000 + number % WOMEN, int(rng.random() < 0.54)
            name, clock = f"{woman}_1_{number:012}", np.arange(SAMPLES)
            wander = np.interp(clock, clock[::40], rng.normal(0, rng.uniform(3, 7) - abnormal, SAMPLES // 40))
            fhr = (rng.normal(140, 8) + wander).clip(50, 240).astype(int)
            fhr[(lost := rng.integers(SAMPLES)) : lost + rng.integers(800)] = 0
            uc = (15 + 50 * np.sin(clock / rng.uniform(300, 600)) ** 8).astype(int)
            content = b"FHR,UC\n" + rows[fhr, uc].tobytes()
            archive.writestr(f"JNU-CTG/waveforms/csv_raw_7200/{name}.csv", content)
            known = name, woman, 1, 0, "39+5", 30, 3.3, 9, 10, 10, int(woman % 139 == 0), abnormal
            print(*known, *["0.123456789"] * len(features), sep=",", file=table)
        archive.writestr("JNU-CTG/metadata.csv", table.getvalue().encode("utf-8-sig"))
