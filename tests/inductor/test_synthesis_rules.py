"""Synthesis under a technology's rules, and with a ring or a shield."""

from dataclasses import replace

import pytest

import rfbook
from rfbook import InputError, InputWarning, NotRealizable

from support.rule_oracle import theirs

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


@pytest.mark.parametrize(
    ("preset", "options", "metal"),
    [
        ("sg13g2", {"ring": True, "shield": True, "sides": 8}, "Metal1"),
        ("sky130", {"shield": True, "shape": "symmetric"}, "met1"),
        ("sky130", {"ring": "met3"}, "met3"),
    ],
)
def test_a_ring_and_a_shield_keep_the_rules_and_the_area(preset, options, metal, tmp_path):
    side = 180e-6
    design = rfbook.optimize_inductor("1 nH", frequency="3 GHz", stackup=preset, area=side**2, **options)
    assert 0.98 * side < design.side <= side
    assert metal in dict(design.layout.polygons())
    assert not theirs(design.layout, preset, tmp_path)
    assert rfbook.analyze(design.layout, preset, "3 GHz").inductance[0] == pytest.approx(1e-9, rel=0.005)


@pytest.mark.parametrize(("guard", "name"), [("ring", "guard ring"), ("shield", "shield")])
def test_a_refusal_names_the_border_that_takes_the_room(guard, name):
    bare, guarded = (rfbook.synthesize("0.1 nH", **CHIP, **{guard: wanted}) for wanted in (False, True))
    with pytest.raises(NotRealizable, match=f"The {name} takes a border of") as caught:
        rfbook.optimize_inductor("0.1 nH", area=bare.side**2, **CHIP, **{guard: True})
    border = float(str(caught.value).split("a border of ")[1].split(" µm")[0]) * 1e-6
    assert border == pytest.approx((guarded.side - bare.side) / 2, rel=0.02)


def test_a_shield_takes_the_substrates_electric_loss_away():
    wish = {"frequency": "2.4 GHz", "stackup": "cmos350", "width": "15 um"}
    bare, shielded = (rfbook.synthesize("2 nH", shield=shield, **wish).analysis for shield in (False, True))
    # With both ports at one voltage, no current runs along the coil, and all the loss is in the way to ground.
    bare, shielded = ((1 / coil.network.y[-1].sum().real) for coil in (bare, shielded))
    assert shielded > 10 * bare


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"stackup": "fr4", "shield": True}, "A shield needs a metal below that of the coil's crossings"),
        ({"shield": "TopMetal1"}, "'TopMetal1' is not"),
        ({"ring": "TopMetal2"}, "A ring needs a metal below the coil's"),
        ({"ring": "Metal9"}, "Unknown metal"),
        ({"ring": 3}, "True, False or the name of a metal"),
    ],
)
def test_a_guard_with_no_metal_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        rfbook.synthesize("1 nH", **CHIP | options)


def test_an_octagon_has_the_spacing_that_was_asked_for():
    design = rfbook.synthesize("0.5 nH", sides=8, width="2 um", spacing="2 um", **CHIP)
    assert (design.widths[0], design.spacing) == (2e-6, 2e-6)
    assert not rfbook.check_layout(design)


def test_crossings_are_warned_of_where_diagonals_are_forbidden():
    stack = replace(rfbook.load_stackup("cmos350"), angles=(0, 90))
    with pytest.warns(InputWarning, match=r"cross at 45°.*Use a spiral"):
        rfbook.synthesize("0.3 nH", frequency="1 GHz", stackup=stack, shape="symmetric")


def test_the_usual_width_encloses_a_cut():
    stack = rfbook.load_stackup("sg13g2")
    stack = replace(stack, vias=[*stack.vias[:-1], replace(stack.vias[-1], enclosure_lower=3e-6)])
    design = rfbook.synthesize("0.7 nH", frequency="5 GHz", stackup=stack, shape="symmetric", sides=8)
    assert design.widths[0] == pytest.approx(0.9e-6 + 2 * 3e-6)
    assert not rfbook.check_layout(design)
    assert any("encloses one cut" in limit for limit in design.limits)
