import pytest
from hypothesis import given
from hypothesis import strategies as st

from ctgexp.data.condition import Condition
from ctgexp.errors import InputError

VALUES = {"pH": 7.1, "site": "Brno", "be": -3.0, "meconium": 0.0, "birth place": "ward 2", "code": "12"}


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("7.05 <= pH < 7.15", True),
        ("7.05 ≤ pH < 7.1", False),
        ("site in ['brno', \"Lille\"] and be < -2.5", True),
        ("site not in ('Brno',) or meconium", False),
        ("not meconium and not (pH > 7.2 or site != 'BRNO')", True),
        ("`birth place` == 'ward 2'", True),
        ("site == '`a` ≥'", False),
        ("code == 12 and pH in ['7.1']", True),
    ],
)
def test_known_answers(text, holds):
    assert Condition(text).holds(VALUES) is holds


@pytest.mark.parametrize(
    "text",
    [
        *("", "pH = 7", "pH <", "1 < 2", "pH + 1 > 7", "len(site) > 2", "site.lower", "site[0] == 'B'"),
        *("pH is None", "pH in 7", "pH == [7]", "pH in [7] == 1", "(" * 500 + "pH" + ")" * 500, "pH\0"),
    ],
    ids=lambda text: repr(text[:20]),
)
def test_anything_but_the_grammar_is_refused(text):
    with pytest.raises(InputError, match="A condition holds fields"):
        Condition(text)


@pytest.mark.parametrize(("text", "words"), [("site > 3", "no order"), ("site", "neither true nor false")])
def test_text_is_never_taken_for_a_number(text, words):
    with pytest.raises(InputError, match=words):
        Condition(text).holds(VALUES)


_COMPARISONS = st.builds(
    "{} {} {}".format,
    st.sampled_from("ab"),
    st.sampled_from(["<", "<=", "==", "!=", ">"]),
    st.integers(-2, 2),
)
_CONDITIONS = st.recursive(
    _COMPARISONS,
    lambda inner: (
        st.builds("not ({})".format, inner)
        | st.builds("{} {} {}".format, inner, st.sampled_from(["and", "or"]), inner)
    ),
)


@given(_CONDITIONS, st.integers(-2, 2), st.integers(-2, 2))
def test_it_agrees_with_python(text, a, b):
    assert Condition(text).holds({"a": a, "b": b}) == eval(text, {"a": a, "b": b})
