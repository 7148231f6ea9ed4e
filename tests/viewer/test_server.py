"""What the server answers, and to whom; and the command's arguments."""

import base64
import socket
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlparse

import numpy as np
import pytest

import ctgexp
from ctgexp.errors import InputError
from ctgexp.viewer import files
from ctgexp.viewer.app import make_app
from ctgexp.viewer.marks import Marks
from ctgexp.viewer.survey import Survey
from tests.viewer.ward import PH, labour, served, session_of, table, write_ward


@pytest.fixture
def ward():
    return write_ward(minutes=1)


@contextmanager
def client_of(*given, **options):
    with session_of(*given, **options) as session:
        client = make_app(session, Survey(session), "token").test_client()
        yield client, {row["name"]: row["key"] for row in client.get("/token/api/list").json["rows"]}


def all_facts(session):
    return {item.name: session.facts(item) for item in session.items.values()}


def test_it_answers_only_with_the_token_and_under_its_own_names(ward):
    with client_of(ward) as (client, keys):
        assert client.get("/token/", headers={"Host": "127.0.0.1:8000"}).mimetype == "text/html"
        assert client.get("/token/static/main.js").mimetype == "text/javascript"
        for path in ("/", "/api/list", "/toke/api/list", "/tökén/"):
            assert client.get(path).status_code == 403
        for host in ("example.org", "localhost.example.org"):
            assert client.get("/token/api/list", headers={"Host": host}).status_code == 403
        for path in ("static/../app.py", "api/records/b2/trace", f"api/records/{keys['b2']}/marks"):
            assert client.get(f"/token/{path}").status_code == 404
        assert "default-src 'self'" in client.get("/token/").headers["Content-Security-Policy"]


def test_a_trace_keeps_its_samples_and_gaps_and_leaves_out_the_patient(ward):
    record = ctgexp.Record(
        "a", [140.25, 0, np.nan, 61], [1, 2, 3, 4], meta={"pH": np.float32(7), "Patient ID": "x"}
    )
    with client_of(record, ward) as (client, keys):
        own, read = (client.get(f"/token/api/records/{keys[name]}/trace") for name in ("a", "b9"))
    assert np.frombuffer(base64.b64decode(own.json["fhr"]), "<i2").tolist() == [2805, -32768, -32768, 1220]
    assert own.json["facts"]["fields"] == {"pH": 7}
    assert (read.json["facts"]["fields"]["pH"], "mrn" in read.text) == (PH["b9"], False)


def test_the_list_reads_no_recording(ward, monkeypatch):
    monkeypatch.setattr(files, "scan_record", lambda *arguments: pytest.fail("a recording was read"))
    with client_of(ward) as (_, keys):
        assert list(keys) == ["b2", "b9", "b10", "torn"]


def test_faults_of_files_and_of_the_outcomes_are_shown_and_stop_nothing(ward):
    (ward / "outcomes.csv").write_text("record,pH\nb2,99\nb9,7.1\n")
    (ward / "b10.tsv").write_text("")
    labour(1).assign(fhr=0).to_csv(ward / "lost.csv", index=False)
    with session_of(ward) as session:
        facts, notices = all_facts(session), session.listing()["notices"]
    assert "pH is '99'" in notices[0]
    assert (facts["b2"]["minutes"], facts["b9"]["fields"]) == (1, {"pH": 7.1})
    assert "same id" in facts["b10"]["problem"]
    assert facts["torn"]["problem"].startswith("torn.csv: ")
    with client_of(ctgexp.Record("lost", np.full(240, np.nan), np.ones(240))) as (client, keys):
        assert "no FHR signal" in client.get(f"/token/api/records/{keys['lost']}/reading").json["note"]


def test_files_as_a_shell_gives_them_and_folders_of_folders(ward, real_data):
    with session_of(*ward.iterdir(), *real_data.glob("1001.*"), real_data / "1002") as session:
        found = {name: facts.get("fields", {}).get("pH") for name, facts in all_facts(session).items()}
    assert found == PH | {"torn": None, "1001": 7.14, "1002": 7.0}
    with session_of(".") as session:
        assert set(all_facts(session)) == {*PH, "torn"}


def test_a_bad_change_is_refused_and_saves_nothing(ward):
    event = {"kind": "contraction", "start_s": 1, "end_s": 9}
    changes = {"end_s": 1}, {"start_s": -1}, {"type": "late"}, {"kind": "other"}, {"end_s": float("inf")}
    with client_of(ward, rater="A") as (client, keys):
        path = f"/token/api/records/{keys['b2']}/marks"
        for marks in ({"grade": "fine"}, {"note": "a" * 5001}, *({"events": [event | c]} for c in changes)):
            assert client.put(path, json={"marks": marks, "revision": Marks().revision}).status_code == 400
        assert client.put(path, data="marks=1").status_code == 415
        assert not Path("marks/A/grades.csv").exists()
        (ward / "b2.csv").unlink()  # the marks of a recording that has gone are still saved
        assert (
            client.put(path, json={"marks": {"events": [event]}, "revision": Marks().revision}).status_code
            == 200
        )
    assert table("events.csv")[0]["record"] == "b2"


def test_a_blind_session_has_only_signals_in_an_order_of_the_raters_own(ward):
    records = [ctgexp.Record(f"acidosis{n}", [140.0] * 8, [9.0] * 8, meta={"pH": 6.9}) for n in range(12)]

    def order(rater):
        with session_of(*records, rater=rater, blind=True) as session:
            return [item.name for item in session.items.values()]

    assert order("A") == order("A") != order("B")
    assert sorted(order("A")) == sorted(ids := [record.id for record in records])
    assert order("A") != ids
    with client_of(*records, rater="A", blind=True) as (client, keys):
        root = f"/token/api/records/{keys['Trace 1']}"
        assert set(client.get(f"{root}/trace").json) == {"fs", "seconds", "fhr", "uc"}
        assert {client.get(f"{root}/{part}").status_code for part in ("reading", "scores", "raters")} == {404}
        assert "acidosis" not in client.get("/token/api/list").text
    with session_of(ward, rater="A", blind=True) as session:
        assert all_facts(session)["b2"] == {"minutes": 1}
        assert "torn" not in all_facts(session)["torn"]["problem"]


def test_only_a_rater_gets_the_same_address_again(ward):
    def address(**options):
        with served(ward, **options) as found:
            return urlparse(found)

    assert address().hostname == "127.0.0.1"
    assert address().path != address().path
    assert address(rater="A") == address(rater="A")
    assert address(rater="A").path != address(rater="A", blind=True).path


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("ward --blind", "Add --rater"),
        ("ward --rater A", "Add --marks"),
        ("ward --marks ward", "holds no marks"),
        ("ward --rater A --marks ward/b2.csv", "not a folder"),
        ("ward --rater A --marks m --html a.html", "cannot save marks"),
        ("ward ward/b2.csv --rater A --marks m", "b2 is in ward and in b2.csv"),
        ("ward --html ward/b2.csv", "end the name in .html"),
        ("ward --record b3", "no record b3"),
        ("ward --first 0", "1 or more"),
        ("ward --outcomes none.csv", "--outcomes none.csv: there is no such file"),
        ("empty", "empty: it holds no recordings"),
        pytest.param("ward/b3.csv", "no such file", marks=pytest.mark.slow),
        pytest.param("wart", "no file or folder wart", marks=pytest.mark.slow),
        pytest.param("ward model=svm", "only dataset can be set", marks=pytest.mark.slow),
    ],
)
def test_bad_arguments_get_one_message(cli, ward, arguments, message):
    Path("empty").mkdir()
    status, _, error = cli("view", *arguments.split())
    assert (status, message in error) == (2, True), error


def test_a_port_that_is_taken_is_refused(cli, ward):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, _, error = cli("view", ward, "--port", taken.getsockname()[1])
    assert (status, "Choose another" in error) == (2, True)


def test_python_takes_lists_and_reading_options_and_says_what_it_leaves_out(ward, capsys):
    labour(1)[["fhr", "uc"]].to_csv("untimed.csv", index=False)
    assert ctgexp.view([ward / "b9.csv", "untimed.csv"], rate=4).records == ["b9", "untimed"]
    assert ctgexp.view(ward, records=["b10"], first=1).records == ["b10"]
    ctgexp.view(ward, first=2).save("two.html")
    assert "first 2 of 4" in capsys.readouterr().err
    assert "holds patient data" in Path("two.html").read_text(encoding="utf-8")
    with pytest.raises(InputError, match="ndarray cannot be viewed"):
        ctgexp.view(np.ones(9))
