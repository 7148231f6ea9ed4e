"""One recording, written in each form that the reader takes."""

import json
from datetime import datetime, timedelta, timezone
from functools import partial

import numpy as np
import openpyxl
import pandas as pd

START = datetime(2024, 2, 1, 23, 59, 50)  # every recording crosses midnight, into 02/02


def trace(samples=480, seed=0):
    """FHR in quarters of a bpm and UC in halves, which every form holds exactly. 0 is missing."""
    rng = np.random.default_rng(seed)
    fhr, uc = 140 + rng.integers(-80, 80, samples) / 4, rng.integers(0, 160, samples) / 2
    lost = np.convolve(rng.random(samples) < 0.02, np.ones(9), "same") > 0
    lost[[0, -1]] = False
    return np.where(lost, 0, fhr), uc


def _table(
    titles, time=None, *, sep=",", missing="0", mark=".", end="\n", above="", encoding="utf-8", **read
):
    """`time` writes the seconds. What is left over are the options that the form needs to be read."""

    def write(stem, fhr, uc):
        def cell(value):
            return f"{value:g}".replace(".", mark) if value else missing

        rows = [[*([time(i / 4)] if time else []), cell(fhr[i]), cell(uc[i])] for i in range(len(fhr))]
        lines = [sep.join(row) for row in ([titles] if titles else []) + rows]
        path = stem.with_suffix({"\t": ".tsv", " ": ".txt"}.get(sep[0], ".csv"))
        path.write_bytes((above + end.join(lines) + end).encode(encoding))
        return path, read

    return write


def _at(pattern, cut=0):
    return lambda seconds: (START + timedelta(seconds=seconds)).strftime(pattern)[: -cut or None]


def _elapsed(seconds):
    minutes, seconds = divmod(seconds, 60)
    hours = f"{minutes // 60:.0f}:{minutes % 60:02.0f}" if minutes >= 60 else f"{minutes:.0f}"
    return f"'{hours}:{seconds:06.3f}'"


def _across_daylight_saving(seconds):
    instant = START.replace(tzinfo=timezone(timedelta(hours=2))) + timedelta(seconds=seconds)
    return instant.astimezone(timezone(timedelta(hours=1 + (seconds < 30)))).isoformat()


def write_wfdb(stem, fhr, uc, rate=4, order=("FHR", "UC"), end="\n", comment="", given=".hea"):
    signals = {"FHR": fhr, "UC": uc, "MHR": 0 * fhr + 80}
    columns = [np.repeat(signals[name.upper()], max(1, rate // 4)) for name in order]
    np.rint(np.stack(columns, axis=1) * 100).astype("<i2").tofile(stem.with_suffix(".dat"))
    lines = [f"{stem.name} {len(order)} {rate} {len(columns[0])}"]
    lines += [f"{stem.name}.dat 16 100(0)/bpm 12 0 0 0 0 {name}" for name in order]
    stem.with_suffix(".hea").write_bytes(end.join([*lines, comment]).encode("cp1250"))
    return stem.with_suffix(given), {}


def _rdsamp(sep, above=""):
    def write(stem, fhr, uc):
        rows = (f"{i:15}{sep}{fhr[i] * 100:7.0f}{sep}{uc[i] * 100:7.0f}\n" for i in range(len(fhr)))
        stem.with_suffix(".txt").write_text(above + "".join(rows))
        return stem.with_suffix(".txt"), {}

    return write


def write_fhrma(stem, fhr, uc, suffix=".fhr", second=0.0):
    """The last share `second` of the signal is on the second channel."""
    late = np.arange(len(fhr)) >= (1 - second) * len(fhr)
    rates = [fhr * ~late, fhr * late] + [0 * fhr + 80] * (suffix == ".fhrm")
    words = np.stack([*(rate * 4 for rate in rates), uc * 2], axis=1).astype("<u2")
    stem.with_suffix(suffix).write_bytes(b"\x80\x11\xbc\x65" + words.tobytes())
    return stem.with_suffix(suffix), {}


def write_xlsx(path, sheets):
    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def _xlsx(time):
    def write(stem, fhr, uc):
        rows = [[None, time(i / 4), fhr[i] or None, uc[i]] for i in range(len(fhr))]
        table = [["Labour ward"], [], [None, "Time", "Fetal heart rate", "TOCO"], *rows]
        return write_xlsx(stem.with_suffix(".xlsx"), {"About": [["Exported", 2024]], "CTG": table}), {}

    return write


def write_edf(stem, fhr, uc, rates=(4, 4), fhr_range=(0, 16383.75), **more):
    """Its ranges make one digital step a quarter. `more` are further channels at 4 Hz."""
    from edfio import Edf, EdfSignal

    def channel(label, values, rate, span=(0, 16383.75)):
        return EdfSignal(np.asarray(values, float), rate, label=label, physical_range=span)

    channels = [channel("TOCO", uc, rates[1]), channel("FHR", fhr, rates[0], fhr_range)]
    channels += [channel(label, values, 4) for label, values in more.items()]
    Edf(channels, data_record_duration=1 / min(rates)).write(stem.with_suffix(".edf"))
    return stem.with_suffix(".edf"), {}


def write_json(stem, content):
    stem.with_suffix(".json").write_text(json.dumps(content, default=np.ndarray.tolist))
    return stem.with_suffix(".json")


def write_matlab(stem, variables, **settings):
    from scipy.io import savemat

    savemat(stem.with_suffix(".mat"), variables, **settings)
    return stem.with_suffix(".mat")


def write_npz(stem, arrays):
    np.savez_compressed(stem.with_suffix(".npz"), **arrays)
    return stem.with_suffix(".npz")


def write_npy(stem, array):
    np.save(stem.with_suffix(".npy"), array)
    return stem.with_suffix(".npy")


def write_parquet(stem, frame):
    pd.DataFrame(frame).to_parquet(stem.with_suffix(".parquet"))
    return stem.with_suffix(".parquet")


def _stamps(seconds):
    return pd.Timestamp(START) + pd.to_timedelta(seconds, unit="s")


def _arrays(write, arrange, **read):
    return lambda stem, fhr, uc: (write(stem, arrange(fhr, uc, np.arange(len(fhr)) / 4)), read)


def _wfdb2mat(stem, fhr, uc):
    header, _ = write_wfdb(stem, fhr, uc)
    stem.with_suffix(".dat").unlink()
    header.write_text(header.read_text().replace(".dat 16", ".mat 16+24"))
    return write_matlab(stem, {"val": np.rint(np.stack([fhr, uc]) * 100).astype("<i2")}, format="4"), {}


def _edited_header(old, new):
    def write(stem, fhr, uc):
        header, _ = write_wfdb(stem, fhr, uc)
        header.write_text(header.read_text().replace(old.format(stem.name), new.format(stem.name)))
        return header, {}

    return write


def _row(seconds):
    return f"{seconds * 4:.0f}"


_PLAIN = ["time", "FHR", "UC"]
_SECONDS = "{:g}".format
FORMS = {
    "wfdb header": write_wfdb,
    "wfdb stem": lambda *a: write_wfdb(*a, given=""),
    "wfdb signal file": lambda *a: write_wfdb(*a, given=".dat"),
    "wfdb reordered": lambda *a: write_wfdb(*a, order=("uc", "MHR", "fhr")),
    "wfdb at 8 Hz": lambda *a: write_wfdb(*a, rate=8),
    "wfdb from Windows": lambda *a: write_wfdb(*a, end="\r\n", comment="# Porodnice Žďár"),
    "wfdb with an inline comment": _edited_header("0 UC", "0 UC # belt"),
    "wfdb with a folder in its header": _edited_header("\n{}.dat", "\nctg/{}.dat"),
    "wfdb2mat": _wfdb2mat,
    "edf": write_edf,
    "json": _arrays(write_json, lambda fhr, uc, t: {"FHR1": fhr, "TOCO": uc}, rate=4),
    "json with its rate": _arrays(write_json, lambda fhr, uc, t: {"fs": 4, "ctg": {"uc": uc, "fhr": fhr}}),
    "json of samples": _arrays(
        write_json,
        lambda *columns: [{"fhr": f or None, "uc": u, "t": t} for f, u, t in zip(*columns, strict=True)],
    ),
    "json of channels": _arrays(
        write_json,
        lambda fhr, uc, t: {
            "sampleRate": "4 Hz",
            "channels": [{"name": "UC", "values": uc}, {"name": "FHR", "values": fhr}],
        },
    ),
    "matlab": _arrays(write_matlab, lambda fhr, uc, t: {"FHR": fhr[:, None], "TOCO": uc, "Fs": 4.0}),
    "matlab struct, compressed": _arrays(
        partial(write_matlab, do_compression=True),
        lambda fhr, uc, t: {"ctg": {"time": t, "fhr": fhr, "uc": uc}},
    ),
    "matlab matrix": _arrays(
        write_matlab, lambda fhr, uc, t: {"data": np.c_[uc, fhr]}, rate=4, fhr_column=2, uc_column=1
    ),
    "npz": _arrays(write_npz, lambda fhr, uc, t: {"fhr": fhr, "uc": uc[:, None], "fs": [4]}),
    "npz with dates": _arrays(write_npz, lambda fhr, uc, t: {"fhr": fhr, "uc": uc, "t": _stamps(t).values}),
    "npy": _arrays(write_npy, lambda fhr, uc, t: np.c_[fhr, uc], rate=4, fhr_column=1, uc_column=2),
    "npy of rows, with times": _arrays(write_npy, lambda fhr, uc, t: np.float32([t, fhr, uc])),
    "npy with fields": _arrays(write_npy, lambda *columns: np.rec.fromarrays(columns, names="FHR,UC,time")),
    "parquet": _arrays(write_parquet, lambda fhr, uc, t: {"id": "a", "time": t, "FHR": fhr, "UC": uc}),
    "parquet with nulls and an index of times": _arrays(
        write_parquet,
        lambda fhr, uc, t: pd.DataFrame({"FHR": fhr, "UC": uc}, _stamps(t).tz_localize("UTC")).replace(
            0, np.nan
        ),
    ),
    "csv": _table(_PLAIN, _SECONDS),
    "csv with a mark": _table(_PLAIN, _SECONDS, encoding="utf-8-sig", missing="", end="\r\n"),
    "utf-16": _table(
        ["Time (s)", "FHR1 (bpm)", "Toco"], _SECONDS, sep="\t", encoding="utf-16", missing="NaN"
    ),
    "utf-16 without a mark": _table(_PLAIN, _SECONDS, encoding="utf-16-le"),
    "code page": _table(_PLAIN, _SECONDS, above="陣痛室\n\n", encoding="cp932", missing="-"),
    "decimal commas": _table(
        ["TIME [s]", "FHR [1/min]", "UC"], lambda s: f"{s:.2f}".replace(".", ","), sep=";", mark=","
    ),
    "title rows": _table(_PLAIN, _SECONDS, above="FHR and UC export\nSignal,FHR\nRate,4\n,,\n", end="\n\n"),
    "spaces": _table(["Elapsed time", "fetal heart rate (bpm)", "TOCO"], _SECONDS, sep=" ", missing="-"),
    "spaces and timestamps": _table(_PLAIN, _at("%Y-%m-%d %H:%M:%S.%f"), sep="   ", mark=","),
    "milliseconds": _table(["time_ms", "fhr_bpm", "uc"], lambda s: f"{s * 1000:.0f}"),
    "milliseconds since 1970": _table(["timestamp", "fhr", "uc"], lambda s: f"{1.7e12 + s * 1000:.0f}"),
    "microseconds since 1970": _table(_PLAIN, lambda s: f"{1.7e15 + s * 1e6:.0f}"),
    "nanoseconds since 1970": _table(_PLAIN, lambda s: str(17 * 10**17 + int(s * 1e9))),
    "seconds that count samples": _table(["seconds", "FHR", "UC"], _row, rate=4),
    "a rare title for UC": _table(["time", "FHR", "uterus"], _SECONDS),
    "pandas' default titles": _table(["0", "1"], rate=4, fhr_column=1, uc_column=2),
    "pandas' default titles and index": _table(["", "0", "1"], _row, rate=4, fhr_column=2, uc_column=3),
    "pandas' default titles, given": _table(["", "0", "1"], _row, rate=4, fhr_column="0", uc_column="1"),
    "rounded minutes": _table(["Time (min)", "FHR", "UC"], lambda s: f"{s / 60:.3f}"),
    "spreadsheet days": _table(_PLAIN, lambda s: f"{45323.9 + s / 86400:.8f}"),
    "clock": _table(_PLAIN, _at("%H:%M:%S.%f", 3)),
    "clock in whole seconds": _table(_PLAIN, lambda s: _at("%H:%M:%S")(s + 0.5)),
    "clock with jitter": _table(_PLAIN, lambda s: _at("%H:%M:%S")(s + 0.9 + 0.2 * np.sin(s * 1e4) ** 2)),
    "seconds rounded to even": _table(_PLAIN, "{:.0f}".format),
    "clock of twelve hours": _table(_PLAIN, _at("%I:%M:%S %p")),
    "clock as Excel shows it": _table(_PLAIN, lambda s: _at("%M:%S.%f", 5)(s + 0.05)),
    "timestamps, day first": _table(_PLAIN, _at("%d/%m/%Y %H:%M:%S.%f", 3)),
    "timestamps, month first": _table(_PLAIN, _at("%m/%d/%Y %H:%M:%S.%f", 3)),
    "timestamps in whole minutes": _table(_PLAIN, _at("%d.%m.%Y %H:%M")),
    "timestamps with zones": _table(_PLAIN, _across_daylight_saving),
    "midnight as a date": _table(
        _PLAIN, lambda s: _at("%Y-%m-%d %H:%M:%S.%f")(s).removesuffix(" 00:00:00.000000")
    ),
    "a row of dashes": _table(None, _SECONDS, above="time,FHR,UC\n-,-,-\n"),
    "date beside time": _table(["Date", *_PLAIN], _at("%d %b %Y,%H:%M:%S.%f")),
    "no times": _table(["FHR", "UC"], missing="", rate=4),
    "no titles": _table(None, _SECONDS),
    "own titles": _table(["Zeit", "Herz", "Wehen"], _SECONDS, time_column=1, fhr_column="herz", uc_column=3),
    "physionet": _table(None, _elapsed, above="'Elapsed time','FHR','UC'\n'hh:mm:ss.mmm','bpm','nd'\n"),
    "physionet in seconds": _table(None, _SECONDS, above="'Elapsed time','FHR','UC'\n'seconds','bpm','nd'\n"),
    "physionet in samples": _table(None, _row, above="'sample interval','FHR','UC'\n'0.25 sec','bpm','nd'\n"),
    "rdsamp": _rdsamp("\t"),
    "rdsamp with commas": _rdsamp(","),
    "rdsamp with spaces": _rdsamp(" "),
    "rdsamp with titles": _rdsamp("\t", "       sample #\t    FHR\t     UC\n"),
    "xlsx": _xlsx(float),
    "xlsx with timestamps": _xlsx(lambda s: START + timedelta(seconds=s)),
    "xlsx with clock times": _xlsx(lambda s: (START + timedelta(seconds=s)).time()),
    "xlsx with durations": _xlsx(lambda s: timedelta(seconds=s)),
    "fhr": write_fhrma,
    "fhr on both channels": lambda *a: write_fhrma(*a, second=0.5),
    "fhrm on the second channel": lambda *a: write_fhrma(*a, suffix=".fhrm", second=1),
}
