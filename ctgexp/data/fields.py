"""Clinical fields: their names, their possible values, and which of them are known before birth."""

import math
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from ctgexp.data.record import Meta
from ctgexp.data.spelling import is_missing, parse_number, parse_truth, plain, title_key
from ctgexp.errors import InputError

# CTU-UHB's header label -> our name.
_BEFORE_BIRTH = {
    "Gest. weeks": "gestational_weeks",
    "Age": "maternal_age",
    "Gravidity": "gravidity",
    "Parity": "parity",
    "Diabetes": "diabetes",
    "Hypertension": "hypertension",
    "Preeclampsia": "preeclampsia",
    "Liq. praecox": "early_membrane_rupture",
    "Pyrexia": "pyrexia",
    "Meconium": "meconium",
    "Presentation": "presentation",
    "Induced": "induced",
}
_OTHERS = {
    "pH": "pH",
    "BDecf": "bdecf",
    "pCO2": "pco2",
    "BE": "base_excess",
    "Apgar1": "apgar1",
    "Apgar5": "apgar5",
    "NICU days": "nicu_days",
    "Seizures": "seizures",
    "HIE": "hie",
    "Intubation": "intubation",
    "Main diag.": "main_diagnosis",
    "Other diag.": "other_diagnosis",
    "Weight(g)": "birth_weight",
    "Sex": "sex",
    "I.stage": "first_stage_minutes",
    "NoProgress": "no_progress",
    "CK/KP": "ck_kp",
    "II.stage": "second_stage_minutes",
    "Deliv. type": "delivery_type",
    "dbID": "database_id",
    "Rec. type": "recording_type",
    "Pos. II.st.": "second_stage_sample",
    "Sig2Birth": "signal_to_birth",
}
HEADER_LABELS = _BEFORE_BIRTH | _OTHERS

# An allow-list: a field that we know nothing about may well be an outcome.
KNOWN_BEFORE_BIRTH = frozenset(_BEFORE_BIRTH.values())

# Other usual titles of a table's columns, as `title_key` gives them.
_TITLES = {
    "pH": "cordph arterialph umbilicalph umbilicalarteryph cordarterialph uaph pharterial phartery phvalue",
    "bdecf": "basedeficitecf",
    "apgar1": "apgar1min apgar1minute apgarat1min apgarscore1 1minapgar",
    "apgar5": "apgar5min apgar5minutes apgarat5min apgarscore5 5minapgar",
    "gestational_weeks": "gestationalage gestation gestationweeks gestationalageweeks gestage ga gaweeks",
    "maternal_age": "motherage mothersage",
    "birth_weight": "birthweightg",
    "patient": "patientid patientno patientnumber mother motherid subject subjectid mrn",
}
_NAMES = {title: name for name, titles in _TITLES.items() for title in titles.split()}
_NAMES |= {title_key(title): name for label, name in HEADER_LABELS.items() for title in (label, name)}
_NAMES |= {"patient": "patient"}

# Looser wordings, in any order. They yield to the titles above, so that a table with both keeps its meaning.
_CORD = "cord|umb(?:ilical)?|art(?:erial|ery|eria)?|ua"
_GAS = f"(?:{_CORD}|blood|gas|value|of|at|birth)*"
_APGAR = "(?:apgar|score|at|after|min(?:ute)?s?)*"
_MOTHER = "maternal|maternity|mat|mothers?|m[ou]ms?|wom[ae]ns?|patients?|pat|pt|subject|subj|participant"
_NUMBER = "u?u?id|identifier|no|nr|num|number|code|key|mrn|hash|pseudonym"
_KIND = "(?:person|patient|subject|study|hospital|nhs|unique|anon(?:ymous|ymi[sz]ed)?|pseudo|hashed)*"
_WORDINGS = {
    "pH": re.compile(f"(?=.*(?:{_CORD})){_GAS}ph{_GAS}"),
    "bdecf": re.compile(f"{_GAS}(?:bd|basedeficit)(?:in)?(?:ecf|extracellular(?:fluid)?){_GAS}"),
    "apgar1": re.compile(f"(?=.*apgar){_APGAR}(?:1|one){_APGAR}"),
    "apgar5": re.compile(f"(?=.*apgar){_APGAR}(?:5|five){_APGAR}"),
    "patient": re.compile(
        f"{_KIND}(?:{_MOTHER}){_KIND}(?:{_NUMBER})|id(?:of)?(?:{_MOTHER})|participant|medicalrecord(?:no|number)"
    ),
}
# These may number the mothers, or else the babies, the visits or the recordings.
_PERHAPS_PATIENT = re.compile(
    rf"(?:[pms]|person|study|case|pregnancy|birth|delivery|baby|infant|child|fo?etus|family|admission|visit"
    rf"|encounter|episode|hospital(?=n)|nhs|chart|group|anon|pseudo)?(?:{_NUMBER})"
    rf"|(?:{_MOTHER}|last|sur|full)?name|{_MOTHER}|person|case|pregnancy"
)

# Wide enough for any birth, and narrow enough to catch a wrong unit or a code such as 99 for "unknown".
RANGES = {
    "pH": (6.2, 7.8),
    "bdecf": (-20, 45),
    "apgar1": (0, 10),
    "apgar5": (0, 10),
    "gestational_weeks": (18, 46),
    "maternal_age": (10, 70),
}
# Only units are dropped from a title, and not any bracket: `pH (venous)` is another field.
_UNIT = re.compile(r"(?:in)?(?:weeks(?:days)?|wks?|years|yrs?|mmoll|kpa|010)$")
_WEEKS_AND_DAYS = re.compile(
    r"(\d\d)\s*(?:\+|w[a-z]*\s*\+?|\s(?=\d/7))\s*(?:([0-6])\s*(?:d[a-z]*|/7)?)?", re.I
)


def field_name(title: str) -> str:
    """Our name for a column's title, with or without its unit; a title of the user's own stays as it is."""
    return match_title(title)[0]


@lru_cache(maxsize=1024)  # every header of a folder has the same
def match_title(title: str) -> tuple[str, int]:
    """A title's field, and its rank: 0 for the field's own name, 1 for a usual title, 2 for a loose one."""
    key = title_key(title)
    bare = _UNIT.sub("", key)
    if name := _NAMES.get(key) or _NAMES.get(bare):
        return name, int(key != title_key(name))
    loose = (name for name, wording in _WORDINGS.items() if len(key) < 60 and wording.fullmatch(bare))
    return (name, 2) if (name := next(loose, None)) else (title.strip(), 0)


def field_names(titles: Iterable[str]) -> dict[str, str]:
    """Title -> field. Where several titles give one field, the best takes it, and the others stay."""
    names: dict[str, str] = {}
    given = list(titles)
    for title in sorted(given, key=lambda title: match_title(title)[1]):
        name = field_name(title)
        names.setdefault(title, title.strip() if name in names.values() else name)
    return {title: names[title] for title in given}


def may_name_patients(title: str) -> bool:
    """Whether a column of this title may tell which recordings share a mother, as `PID` may."""
    key = title_key(title)
    return field_name(title) == "patient" or (len(key) < 60 and bool(_PERHAPS_PATIENT.fullmatch(key)))


def parse_field(name: str, text: str) -> float | str | None:
    """A field's value from what a person typed: `7,14`, `39+3`, `yes`. None where it is unknown."""
    text = unicodedata.normalize("NFC", text).strip()
    if is_missing(text) or (name in (*RANGES, "patient") and text.lower() == "none"):
        return None
    if name == "patient":
        return text
    if name in RANGES:
        return _measurement(name, text)
    if name in KNOWN_BEFORE_BIRTH and (truth := parse_truth(text)) is not None:
        return float(truth)
    value = parse_number(text)
    if name == "second_stage_sample" and value == -1:  # there was none; elsewhere -1 is a real value
        return None
    return text if value is None else value


def _measurement(name: str, text: str) -> float:
    value = parse_number(text, decimal_comma=True)
    if name == "gestational_weeks" and (parts := _WEEKS_AND_DAYS.fullmatch(plain(text[:40]))):
        value = int(parts[1]) + int(parts[2] or 0) / 7
    low, high = RANGES[name]
    whole = name.startswith("apgar")
    if value is None or not low <= value <= high or (whole and not value.is_integer()):
        example = ", such as 39, 39.4 or 39+3" if name == "gestational_weeks" else ""
        raise InputError(
            f"{name} is {text[:40]!r}, but should be a {'whole ' * whole}number from {low} to {high}{example}"
        )
    return value


def number(meta: Meta, name: str) -> float:
    """A field as a float64; NaN where it is absent, unknown or text."""
    value = meta.get(name)
    return math.nan if value is None or isinstance(value, str) else float(value)
