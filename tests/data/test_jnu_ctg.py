"""JNU-CTG, on an archive with the published layout and dirt. No test knows the real address."""

import io
import zipfile

import numpy as np
import pytest
from sklearn.tree import DecisionTreeClassifier

import ctgexp
from ctgexp.config.compose import compose_config
from ctgexp.data import jnu_ctg
from ctgexp.data.jnu_ctg import JnuCtg
from ctgexp.errors import InputError
from tests.data.test_download import server, sha256  # noqa: F401

TITLES = (
    "record_id,patient_id,gravidity,parity,gestational_age,maternal_age,birth_weight_kg,apgar_1min,"
    "apgar_5min,apgar_10min,neonatal_asphyxia,F_BL,F_BL,NetFea_4,figo_label"
)
DIRT = {0: "/,--,39+9,30,33.5,99,9.5,,", 1: "2,1,3+2,0,3.25,8,-1,10,1"}
NOWHERE = "http://127.0.0.1:1/JNU-CTG.zip"  # never asked: the tests are offline


def name(number):
    return f"{100 + number // 2}_1_{number:012}"


def members(records):
    """Each woman has two records. Record 2 has no FHR, and every fifth ends in lost signal."""
    rng, files, rows = np.random.default_rng(0), {}, [TITLES]
    for number in range(records):
        abnormal = number % 3 == 0
        fhr = 135 + 25 * abnormal + np.repeat(rng.integers(-6, 7, 900), 8)
        fhr[0 if number == 2 else 7000 if number % 5 == 0 else 7200 :] = 0
        lines = (f"{rate},{120 if at % 900 < 200 else 12}" for at, rate in enumerate(fhr.tolist()))
        files[f"JNU-CTG/waveforms/csv_raw_7200/{name(number)}.csv"] = "\r\n".join(["FHR,UC", *lines])
        fields = DIRT.get(number, f"1,0,39+5,29,3.1,9,10,10,{int(number // 2 % 3 == 0)}")
        rows.append(f"{name(number)},{100 + number // 2},{fields},140,141,{int(abnormal)},{int(abnormal)}")
    return files | {"JNU-CTG/metadata.csv": "\ufeff" + "\n".join(rows), "JNU-CTG/README.md": "# JNU-CTG"}


def packed(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for member, text in files.items():
            archive.writestr(member, text)
    return content.getvalue()


@pytest.fixture
def place(workspace, monkeypatch):
    """Put an archive into CTGEXP_DATA, and give its checksum."""
    monkeypatch.setenv("CTGEXP_DATA", str(workspace))

    def write(files):
        (workspace / "JNU-CTG.zip").write_bytes(content := packed(files))
        return sha256(content)

    return write


def test_it_is_downloaded_once_and_read_with_its_dirt(server, workspace, monkeypatch, cli):  # noqa: F811
    monkeypatch.setenv("CTGEXP_DATA", str(workspace / "data"))
    server.files["content"] = content = packed(members(6))
    settings = "dataset=jnu_ctg", f"dataset.url={server.url}/content", f"dataset.sha256='{sha256(content)}'"
    status, out, err = cli("data", "fetch", *settings)
    assert (status, out[:15]) == (0, "Fetched 1 file.")
    assert ("10.5281/zenodo.21800730" in out, "CC BY 4.0" in err) == (True, True)
    dataset = JnuCtg(f"{server.url}/content", sha256(content))
    cohort = dataset.load()
    assert server.requests.total() == 1
    first, second, empty, clean = (entry.meta for entry in cohort.entries[:4])
    assert set(first) == dataset.field_names()
    assert {field for field in first if first[field] is not None} == {
        *("patient", "maternal_age", "figo_label", "antepartum")
    }
    assert (second["birth_weight"], second["apgar1"], second["neonatal_asphyxia"]) == (3250, 8, 1)
    assert (clean["weeks_at_delivery"], clean["antepartum"]) == (pytest.approx(39 + 5 / 7), 1)
    assert empty["patient"] == clean["patient"] != first["patient"]
    notices = {notice.tag: notice.text for notice in cohort.notices}
    counted = "7 (maternal_age 1, weeks_at_delivery 2, birth_weight 1, apgar1 1, apgar5 2)"
    assert (counted in notices["impossible_values"], "partial_data" in notices) == (True, True)
    record = cohort.read(name(0))
    assert (record.minutes, np.isnan(record.fhr).sum(), record.uc.max()) == (30, 200, 120)
    assert cohort.entries[2].signal_loss == 1
    ids, read = dataset.unread()
    assert (len(ids), read(name(0)).digest()) == (6, record.digest())


def test_the_config_pins_the_published_archive():
    assert compose_config(["dataset=jnu_ctg"])["dataset"]["sha256"] == jnu_ctg.PUBLISHED_SHA256


@pytest.mark.parametrize("field", ["weeks_at_delivery", "figo_label", "F_BL"])
def test_what_is_known_later_is_no_input(field, cli):
    settings = "task=jnu_asphyxia", f"dataset.url={NOWHERE}", "model=svm", "encoder=clinical"
    status, _, err = cli(*settings, f"encoder.fields=[{field}]")
    assert (status != 0, "not known before birth" in err) == (True, True)


def test_the_gestation_at_delivery_is_not_taken_for_that_at_the_recording(cli):
    condition = "cohort.include=gestational_weeks > 37"
    status, _, err = cli("data", "check", "dataset=jnu_ctg", f"dataset.url={NOWHERE}", condition)
    assert (status != 0, "weeks_at_delivery" in err) == (True, True)


def test_other_archives_are_refused_or_their_gaps_listed(place, workspace):
    with pytest.raises(InputError, match=r"CTGEXP_OFFLINE.*JNU-CTG.zip"):
        JnuCtg(NOWHERE, "0" * 64).load()
    files = members(5)
    place(files)
    with pytest.raises(InputError, match="damaged, or is another version"):
        JnuCtg(NOWHERE, "0" * 64).load()
    with pytest.raises(InputError, match=r"metadata\.csv is missing"):
        JnuCtg(NOWHERE, place({"README.md": ""})).load()
    folder = "JNU-CTG/waveforms/csv_raw_7200"
    files |= {f"{folder}/{name(1)}.csv": "FHR,UC\n140,x", f"{folder}/stray.csv": "FHR,UC\n140,1"}
    files["JNU-CTG/metadata.csv"] = files["JNU-CTG/metadata.csv"].replace(f"{name(4)},102", f"{name(4)},/")
    with pytest.raises(InputError, match=f"{name(1)}.csv cannot be read"):
        JnuCtg(NOWHERE, place(files)).load()
    cohort = JnuCtg(NOWHERE, place(files), skip_unreadable=True).load()
    assert (len(cohort.entries), set(cohort.skipped)) == (3, {name(1), name(4), "stray"})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("task", "model", "excluded"),
    [("jnu_figo", DecisionTreeClassifier(max_depth=1), [2]), ("jnu_asphyxia", "ph_ensemble", [0, 2])],
)
def test_a_task_keeps_women_apart_and_loses_no_short_recording(task, model, excluded, place, monkeypatch):
    digest = place(members(40))
    monkeypatch.setattr(jnu_ctg, "PUBLISHED_SHA256", digest)
    monkeypatch.setattr(jnu_ctg, "_RECORDS", 40)
    settings = [f"task={task}", f"dataset.url={NOWHERE}", f"dataset.sha256='{digest}'"]
    if isinstance(model, str):
        settings, model = [*settings, f"model={model}", "model.trees=3", "model.inner_folds=2"], None
    result = ctgexp.evaluate(model, *settings, track=False)
    assert (result.summary["task"], set(result.summary["excluded"])) == (task, set(map(name, excluded)))
    rows = result.predictions
    assert rows.groupby(["repeat", rows.record.str[:3]]).fold.nunique().max() == 1
    assert task != "jnu_figo" or result.metrics["auc"] > 0.9
