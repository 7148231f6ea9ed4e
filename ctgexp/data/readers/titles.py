"""What the title of a column or channel says that it holds."""

import re
from collections.abc import Sequence
from typing import Literal

from ctgexp.data.readers.options import NO_COLUMN, ReadOptions
from ctgexp.data.readers.tables.binary_tables import INDEX_TITLE
from ctgexp.data.readers.tables.grids import quote_titles
from ctgexp.data.spelling import title_key
from ctgexp.errors import InputError

Role = Literal["fhr", "uc", "mhr", "time"]
ROLES: tuple[Role, ...] = ("fhr", "uc", "mhr", "time")

_TIME_UNITS = {
    "ms": "ms|msecs?|millis|milliseconds?",
    "s": "s|secs?|seconds?",
    "min": "mins?|minutes?|hhmm",
    "h": "h|hrs|hours?",
    "d": "days?",
    "samples": "samples?(?:no|nr|number|index|interval)?|index",
    "us": "[uμ]s|[uμ]secs?|micros|microseconds?",
    "ns": "ns|nsecs?|nanos|nanoseconds?",
}
_ANY_TIME_UNIT = "|".join(_TIME_UNITS.values())
_SIGNAL_UNITS = "bpm|beats(?:per)?min(?:ute)?|nd|mmhg|kpa|hpa|mbar|cmh2o|au|percent|raw|adu"
_TIME = "t|time|timestamp|elapsed(?:time)?|timeelapsed|clock(?:time)?|timeofday|date(?:and)?time|timeanddate"
_TITLES = {
    "fhr": rf"(?:fhr|fo?etal(?:heartrate|hr)|hr(?=[12]))[123ab]?(?:signal)?(?:in)?(?:{_SIGNAL_UNITS})?",
    "uc": r"(?:uc|ua|iup|to[ck]o(?:gram|graphy?)?|(?:uterine)?contractions?|uterine(?:activity|pressure))"
    rf"[12]?(?:signal)?(?:in)?(?:{_SIGNAL_UNITS})?",
    "mhr": r"(?:mhr|(?:maternal|mat|mothers?)(?:heartrate|hr|pulse(?:rate)?))"
    rf"[12]?(?:signal)?(?:in)?(?:{_SIGNAL_UNITS})?",
    # US alone is the ultrasound transducer.
    "time": rf"(?:{_TIME})(?:utc|(?:in)?(?:{_ANY_TIME_UNIT}))?|(?![un]s$)(?:{_ANY_TIME_UNIT})",
}
# These count only in a file that has none of the usual titles.
_RARER_UC = re.compile(
    r"(?:uterus|uterine|uterus(?:activity|contractions?)|intrauterinepressure|tocodynamomet(?:er|ry)|wehen"
    r"|(?:ext|external)to[ck]o|to[ck]o(?:ext|external)|(?:uc|to[ck]o)(?:values?|data))"
    rf"(?:signal)?(?:in)?(?:{_SIGNAL_UNITS})?"
)
_INTERVAL = re.compile(
    r"(?:f|fo?etal)?(?:rri?|ibi|(?:rr|nn|(?:inter)?beat|beattobeat)intervals?|heartperiod)"
    rf"(?:in)?(?:{_TIME_UNITS['ms']}|{_TIME_UNITS['s']})?"
)
_COUNTDOWN = re.compile(
    r"(?:before|to|until|till|prior[\W_]?to)[\W_]?(?:the[\W_]?)?(?:delivery|birth|end)|remaining|count[\W_]?down",
    re.I,
)
_RECORD = re.compile(r"(?:rec|record|recording|ctg|trace|file)(?:id|name|no|nr|num|number)?|id")
_RATE = re.compile(r"(?:fs|sr|srate|sfreq|sampl(?:e|ing)(?:rate|freq(?:uency)?))(?:hz)?|(?:rate)?hz|rate")
_COMMENT = re.compile(r"\s(?:#|//).*")
_PATTERNS = {role: re.compile(pattern) for role, pattern in _TITLES.items()}
_BRACKETS = re.compile(r"[(\[][^(\[]*?[)\]]")
# The titles of the UCI Cardiotocography table and its copies, and their like.
_FEATURES = re.compile(
    r"lb|ac|fm|dl|ds|dp|[am][sl]tv|[sl]tv|nsp|nmax|nzeros|tendency|fetalhealth|ph|apgar\d?"
    r"|.*(?:baseline|celerations|variability|histogram).*"
)


def has_role(title: str, role: Role) -> bool:
    return any(_PATTERNS[role].fullmatch(key) for key in _keys(title))


def is_interval(title: str, *, with_fhr: bool = False) -> bool:
    """Whether it names the intervals between beats. `with_fhr` lets `FHR (ms)` count."""
    return any(map(_INTERVAL.fullmatch, _keys(title))) or (with_fhr and has_role(title, "fhr"))


def is_index(title: str) -> bool:
    """Whether pandas or R gives this title to the labels of the rows."""
    return title == INDEX_TITLE or title_key(title) in ("", "unnamed0")


def counts_down(title: str) -> bool:
    """Whether it names the time that is left, as `minutes before birth` does."""
    rest = _COUNTDOWN.sub("", title[:200])
    return rest != title[:200] and (has_role(rest, "time") or not title_key(rest))


def names_records(title: str) -> bool:
    return bool(_RECORD.fullmatch(title_key(title)))


def is_rate(name: str) -> bool:
    return any(map(_RATE.fullmatch, _keys(name)))


def is_named(title: str, choice: str | int | None) -> bool:
    """Whether the user's `choice` is this title, with or without its unit."""
    key = title_key(str(choice))
    return choice is not None and bool(key) and not key.isdigit() and key in _keys(title)


def columns_for(role: Role, titles: Sequence[str], options: ReadOptions, advice: str = "") -> list[int]:
    """The position that the user chose, or those of every usual title."""
    option = f"{role}_column"
    choice = getattr(options, option)
    if choice is None:
        usual = [position for position, title in enumerate(titles) if has_role(title, role)]
        if role == "uc" and not usual:
            return [i for i, title in enumerate(titles) if any(map(_RARER_UC.fullmatch, _keys(title)))]
        if role == "fhr" and not usual:  # beside an FHR, RR is the mother's breathing or blood pressure
            return [i for i, title in enumerate(titles) if is_interval(title)]
        return usual
    if role != "fhr" and str(choice).lower() == NO_COLUMN:
        return []
    return chosen_columns(option, titles, options, advice)


def chosen_columns(option: str, titles: Sequence[str], options: ReadOptions, advice: str = "") -> list[int]:
    """The positions that an option names, by title or by counting from 1."""
    choice = getattr(options, option)
    chosen = [i for i, title in enumerate(titles) if is_named(title, choice) or str(choice) == str(i + 1)]
    if not chosen:
        named = f": {quote_titles(titles)}" if any(titles) else ", without titles"
        counting = " Positions count from 1." if str(choice) == "0" else ""
        raise options.refusal(
            option, f"there is no such column. It has {len(titles)}{named}.{counting}{advice}"
        )
    return chosen


def no_fhr(problem: str, titles: Sequence[str], options: ReadOptions, advice: str = "") -> InputError:
    """Word the refusal of a file without an FHR title, and never suggest its contractions or times."""
    uc = columns_for("uc", titles, options)
    others = [
        at
        for at, title in enumerate(titles)
        if at not in uc and not (has_role(title, "time") or names_records(title) or title == INDEX_TITLE)
    ]
    if uc and not any(titles[at] for at in others):
        return InputError(
            f"it holds only UC ({quote_titles(titles)}), and no heart rate. If the FHR lies in another file, "
            "join the two on their times, as one file with the columns time, FHR and UC."
        )
    example = options.spell("fhr_column", next((at for at in others if at), 0) + 1)
    return InputError(
        f"{problem} {quote_titles(titles) or 'no names'}. If one holds the heart rate signal, give its title "
        f"or position, as in {example}.{advice}"
    )


def time_unit_of(title: str) -> str | None:
    """The unit in `Time (ms)`, `time_s` or `Seconds`."""
    title = _COUNTDOWN.sub("", title[:200])
    for key in [*map(title_key, _BRACKETS.findall(title)), *_keys(title)]:
        for unit, pattern in _TIME_UNITS.items():
            if re.fullmatch(rf"(?:{_TIME})?(?:in)?(?:{pattern})", key) and key != "times":
                return unit
    return "s" if re.search(r"time[\W_]s\b", title, re.I) else None


def is_units_row(row: Sequence[str]) -> bool:
    keys = [title_key(cell) for cell in row]
    pattern = f"{_SIGNAL_UNITS}|{_ANY_TIME_UNIT}|(?:h?h)?mmss.*|1min"
    return any(re.fullmatch(pattern, key) for key in keys) and not any(key.isdigit() for key in keys)


def is_feature_table(titles: Sequence[str]) -> bool:
    return sum(bool(_FEATURES.fullmatch(title_key(title))) for title in titles) >= 2


def _keys(title: str) -> tuple[str, str]:
    title = title[:200]
    return title_key(title), title_key(_BRACKETS.sub("", _COMMENT.sub("", title)))
