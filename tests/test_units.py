import pytest

from rfbook import InputError, ohms, polar, si
from rfbook.units import frequencies, quantity


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("2.4 GHz", "Hz", 2.4e9),
        ("868mhz", "Hz", 868e6),
        ("2.4G", "Hz", 2.4e9),
        ("150 um", "m", 150e-6),
        ("150\u00a0µm", "m", 150e-6),
        ("1.55mm", "m", 1.55e-3),
        ("2 m", "m", 2),
        ("10 mil", "m", 254e-6),
        ("4 mm²", "m2", 4e-6),
        ("4.7nH", "H", 4.7e-9),
        ("60 fF", "F", 60e-15),
        ("1 kΩ", "ohm", 1e3),
        (" 1e-3 ", "m", 1e-3),
    ],
)
def test_quantities(text, unit, value):
    assert quantity(text, unit) == value


@pytest.mark.parametrize(
    "value", ["2,4 GHz", "2.4 nH", "GHz", "", "1e999", float("nan"), None, True, 1j, [1.0]]
)
def test_what_is_no_frequency(value):
    with pytest.raises(InputError, match="The value must be"):
        quantity(value, "Hz")


def test_sweeps_must_rise():
    assert frequencies(["1 MHz", 2e6]).tolist() == [1e6, 2e6]
    with pytest.raises(InputError, match="1 MHz follows 2 MHz"):
        frequencies([2e6, 1e6])


def test_formatting():
    assert [si(v, "H") for v in (4.7e-9, 0.99999e-6, 0, -2e-12)] == ["4.7 nH", "1 µH", "0 H", "-2 pH"]
    assert (polar(-1 - 1e-17j), polar(1e-17j)) == ("1.000 ∠ 180.0°", "0.000 ∠ 0.0°")
    assert (ohms(4.65 - 46.92j), ohms(50 - 1e-14j), ohms(float("inf"))) == (
        "4.65 − j46.92 Ω",
        "50.00 + j0.00 Ω",
        "open",
    )
