import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rsf_py import RsfError
from rsf_py.numerics.expression import parse_expression


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1+2*3", 7),
        ("8/4/2", 1),
        ("2-3-4", -5),
        ("-2^2", -4),
        ("2^-1", 0.5),
        ("2^3^2", 512),
        ("2**3", 8),
        ("1e-3*.5E+3", 0.5),
        (" sqrt( abs(-16) ) ", 4),
        ("1&1", math.pi / 4),
        ("erf(0.5)", math.erf(0.5)),
        ("+".join(["1"] * 5000), 5000),
    ],
    ids=lambda value: str(value)[:20],
)
def test_values(text, value):
    assert parse_expression(text).evaluate({}) == pytest.approx(value)


_texts = st.recursive(
    st.sampled_from(["x", "2.5", "3.0"]),
    lambda inner: st.one_of(
        st.tuples(inner, st.sampled_from("+-*"), inner).map("".join),
        inner.map("({})".format),
        inner.map("-{}".format),
        inner.map("sin({})".format),
    ),
)


@given(_texts)
def test_it_agrees_with_python(text):
    assert parse_expression(text).evaluate({"x": np.float64(0.7)}) == pytest.approx(
        eval(text, {"x": 0.7, "sin": math.sin})
    )


@given(st.text(alphabet="x12e.+-*/^()& sin,'_["))
def test_any_text_is_parsed_or_refused(text):
    try:
        expression = parse_expression(text)
    except RsfError:
        return
    assert np.ndim(expression.evaluate(dict.fromkeys(expression.variables, np.float64(1)))) == 0


@pytest.mark.parametrize(
    "text",
    ["__import__('os')", "x.real", "x[0]", "1 2", "(1", "", "lambda: 1", "(" * 500 + "1" + ")" * 500],
    ids=lambda t: t[:20],
)
def test_python_is_not_arithmetic(text):
    with pytest.raises(RsfError):
        parse_expression(text)
