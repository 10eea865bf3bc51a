import pytest
from hypothesis import given
from hypothesis import strategies as st

from rsf_py.core.units import FOOT, SECOND, unit_of, units_differ


@pytest.mark.parametrize(
    ("text", "symbol", "size"),
    [
        ("Seconds", "s", 1), ("sec", "s", 1), ("msec", "ms", 1e-3), ("us", "µs", 1e-6), ("(m)", "m", 1),
        ("METERS", "m", 1), ("feet", "ft", 0.3048), ("kft", "kft", 304.8), ("km / s", "km/s", 1000),
        ("feet per second", "ft/s", 0.3048), ("m/ms", "m/ms", 1000), ("s/km", "s/km", 1e-3), ("1/km", "1/km", 1e-3),
        ("1/ms", "kHz", 1000),
    ],
)  # fmt: skip
def test_spellings(text, symbol, size):
    assert (unit_of(text).symbol, unit_of(text).size) == (symbol, pytest.approx(size))


@pytest.mark.parametrize("text", ["", "°", "samples", "kg/m³", "m/m", "m/s/s", "/", "dB"])
def test_other_units_are_unknown(text):
    assert unit_of(text) is None


@given(st.text("mskftc1/ ().perhzµ", max_size=12) | st.text(max_size=8))
def test_any_text_is_unknown_or_has_a_symbol_that_reads_back(text):
    assert (unit := unit_of(text)) is None or unit_of(unit.symbol) == unit


def test_a_unit_in_terms_of_others():
    speed, slowness = unit_of("km/s"), unit_of("ms/m")
    assert speed.in_terms_of(FOOT, SECOND) == unit_of("ft/s")
    assert speed.factor_to(speed.in_terms_of(FOOT, SECOND)) == pytest.approx(3280.84)
    assert slowness.in_terms_of(None, SECOND) == unit_of("s/m")


def test_only_stated_units_differ():
    assert [units_differ("m", other) for other in ("metres", "", "km", "cubits")] == [False, False, True, True]
