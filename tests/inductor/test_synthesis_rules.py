"""Synthesis under a technology's rules, and with a ring or a shield."""

from dataclasses import replace

import pytest

import rfbook
from rfbook import InputError, InputWarning, NotRealizable

CHIP = {"frequency": "2.4 GHz", "stackup": "sg13g2"}


def with_top(**rules):
    stack = rfbook.load_stackup("cmos350")
    return replace(stack, metals=[*stack.metals[:-1], replace(stack.metals[-1], **rules)])


@pytest.mark.parametrize(
    ("sizes", "rule", "legal"),
    [
        ({"width": "1 um"}, "TM2.a", (2e-6, 2e-6)),
        ({"width": "5 um", "spacing": "1.7 um"}, "TM2.b", (5e-6, 2e-6)),
        ({"width": "40 um"}, "Slt.c.TM2", (30e-6, 2e-6)),
    ],
)
def test_a_forbidden_size_is_refused_with_its_rule_and_the_nearest_coil(sizes, rule, legal):
    with pytest.raises(NotRealizable, match=rule) as caught:
        rfbook.synthesize("0.5 nH", **CHIP, **sizes)
    nearest = caught.value.nearest
    assert caught.value.reason == "rule"
    assert (nearest.widths[0], nearest.spacing) == pytest.approx(legal)
    assert nearest.inductance == pytest.approx(0.5e-9, rel=0.005)


def test_wide_turns_keep_the_spacing_for_wide_metal():
    stack = with_top(wide_spacing=[{"wider_than": "8 um", "spacing": "6 um", "rule": "M4.w"}])
    wish = {"frequency": "1 GHz", "stackup": stack}
    assert rfbook.synthesize("1 nH", width="8 um", **wish).spacing == pytest.approx(2.5e-6)
    assert rfbook.synthesize("1 nH", width="9 um", **wish).spacing == pytest.approx(6e-6)
    with pytest.raises(NotRealizable, match=r"6 µm beside M4 over 8 µm wide \(M4.w\)"):
        rfbook.synthesize("1 nH", width="9 um", spacing="3 um", **wish)
    best = rfbook.optimize_inductor("2 nH", area=(250e-6) ** 2, taper=False, **wish)
    assert best.widths[0] > 8e-6
    assert best.spacing >= 6e-6


def test_rules_of_two_metals_that_leave_no_width_are_named():
    stack = rfbook.load_stackup("cmos350")
    metals = [replace(metal, max_width=2e-6) if metal.name == "M3" else metal for metal in stack.metals]
    with pytest.raises(InputError, match=r"min_width of M4.*max_width of M3"):
        rfbook.synthesize("1 nH", frequency="1 GHz", stackup=replace(stack, metals=metals))


def test_a_hexagon_is_warned_of_where_it_is_forbidden():
    with pytest.warns(InputWarning, match="6 sides cannot be made. Use 4 or 8 sides"):
        rfbook.synthesize("0.3 nH", sides=6, **CHIP)
