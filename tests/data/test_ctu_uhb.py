import shutil

import numpy as np
import pytest

import ctgexp
from ctgexp.config.build import build
from ctgexp.config.compose import compose_config
from ctgexp.data.fields import HEADER_LABELS
from ctgexp.system.storage import sha256_of
from tests.data.forms import trace, write_wfdb

ZIP = "ctu-chb-intrapartum-cardiotocography-database-1.0.0"


def built(key, *overrides):
    return build(compose_config(overrides)[key], key)


def test_signals_equal_the_raw_bytes(real_data):
    raw = np.fromfile(real_data / "1001.dat", "<i2").reshape(-1, 2) / 100
    record = ctgexp.read(real_data / "1001.hea")
    np.testing.assert_allclose(record.fhr, np.where(raw[:, 0] == 0, np.nan, raw[:, 0]))
    assert (record.id, record.fs, record.meta["pH"]) == ("1001", 4, 7.14)
    assert set(record.meta) == set(HEADER_LABELS.values())


@pytest.mark.slow
def test_the_cohort_has_the_published_counts(real_data):
    entries = built("dataset", "dataset=ctu_uhb").load().entries
    assert len(entries) == 552
    assert np.mean([entry.signal_loss for entry in entries]) == pytest.approx(0.188, abs=0.001)
    assert [entry.id for entry in entries if not entry.has_uc] == ["1104"]
    assert sum(entry.meta["second_stage_sample"] is None for entry in entries) == 46
    positives = {"ph705": 40, "ph710": 56, "ph715": 105, "ph720": 177}
    positives |= {"apgar": 47, "apgar5": 19, "ph_or_apgar": 90, "bdecf": 18}
    for name, count in positives.items():
        outcomes = built("target", f"target={name}").outcomes(entries)
        assert (outcomes.labels.sum(), len(outcomes.excluded)) == (count, 11 if name == "bdecf" else 0)


def test_damaged_and_missing_files_are_all_named(real_data, workspace, monkeypatch, cli):
    copy = workspace / "data" / real_data.name
    copy.mkdir(parents=True)
    for path in real_data.glob("100[1-4].*"):
        shutil.copyfile(path, copy / path.name)
    (copy / "1002.dat").write_bytes((copy / "1002.dat").read_bytes()[:999])
    (copy / "1003.dat").unlink()
    monkeypatch.setenv("CTGEXP_DATA", str(copy.parent))

    status, _, error = cli()
    assert status == 2
    assert all(text in error for text in ("2 of 4", "1002", "1003.dat", "skip_unreadable=true"))
    cohort = built("dataset", "dataset.skip_unreadable=true").load()
    assert ([entry.id for entry in cohort.entries], set(cohort.skipped)) == (
        ["1001", "1004"],
        {"1002", "1003"},
    )


@pytest.mark.parametrize(
    "layout", ["ctu-uhb-ctgdb/1.0.0", "physionet.org/files/ctu-uhb-ctgdb/1.0.0", ZIP, f"{ZIP}/{ZIP}", "."]
)
def test_the_layouts_of_physionet_are_found(layout, workspace, monkeypatch):
    folder = workspace / "data [1]" / layout
    folder.mkdir(parents=True)
    header, _ = write_wfdb(folder / "1001", *trace())
    (folder / "SHA256SUMS.txt").write_text(f"{sha256_of(header)} 1001.hea\n")
    monkeypatch.setenv("CTGEXP_DATA", str(workspace / "data [1]"))
    cohort = built("dataset", f"dataset.sums_sha256={sha256_of(folder / 'SHA256SUMS.txt')}").load()
    assert (cohort.simulated, [entry.id for entry in cohort.entries]) == (False, ["1001"])


def test_a_zip_that_is_still_packed_is_named(workspace, monkeypatch):
    (workspace / f"{ZIP}.zip").touch()
    monkeypatch.setenv("CTGEXP_DATA", str(workspace))
    with pytest.raises(ctgexp.InputError, match=f"unpack .*{ZIP}.zip"):
        built("dataset", "dataset=ctu_uhb").load()


def test_only_auto_falls_back_to_the_simulator(workspace, monkeypatch):
    monkeypatch.setenv("CTGEXP_DATA", str(workspace / "empty"))
    cohort = built("dataset", "dataset.fallback.records=3").load()
    assert cohort.simulated
    assert "ctgexp data fetch" in cohort.notices[0].text
    with pytest.raises(ctgexp.InputError, match="CTGEXP_OFFLINE"):
        built("dataset", "dataset=ctu_uhb").load()
