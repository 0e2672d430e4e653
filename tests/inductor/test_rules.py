"""`check_layout`, against planted faults and an independent check."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from shapely import box

import rfbook
from rfbook import InputError, InputWarning, check_layout, load_stackup, plots, spiral, trace

from support.round_trips import exported
from support.rule_oracle import NO_PORTS, UM, drawn, ours, planted, random_polygons, theirs

CHIPS = ("sg13g2", "sky130")
IHP = load_stackup("sg13g2")
TIGHT = spiral(turns=2, width="8 um", spacing="1.5 um", inner_diameter="80 um")


@pytest.mark.parametrize("preset", CHIPS)
@pytest.mark.parametrize("steps", [0, 1], ids=["just legal", "one step short"])
def test_planted_faults_and_their_legal_twins(preset, steps, tmp_path):
    stack, rng = load_stackup(preset), np.random.default_rng(steps)
    for rule, metal, cuts in planted(stack, steps * stack.grid / UM):
        shift = stack.grid * rng.integers(-9999, 9999, 2)
        layout = drawn(metal, cuts).moved(*shift, turn=90 * rng.integers(4))
        found = ours(check_layout(layout, stack))
        assert (rule in found) if steps else not found, (rule, found)
        assert found == theirs(layout, preset, tmp_path) - NO_PORTS, rule


@pytest.mark.parametrize("preset", CHIPS)
def test_random_polygons_agree_with_the_oracle(preset, tmp_path):
    stack, rng, seen = load_stackup(preset), np.random.default_rng(0), set()
    for layout in (random_polygons(rng, stack) for _ in range(60)):
        seen |= (found := ours(check_layout(layout, stack)))
        assert found == theirs(layout, preset, tmp_path) - NO_PORTS
    assert len(seen) > 6


def diagonal(wide, start=0):
    """A bar at 45° with square ends, `wide` √2 across."""
    return shapely.Polygon(
        [
            (start, -start),
            (start + wide, -start - wide),
            (start + wide + 5, 5 - start - wide),
            (start + 5, 5 - start),
        ]
    )


def cut_in_corner(reach):
    cut = (("Metal1", "Metal2"), box(0, 0, 0.19, 0.19))
    return drawn([("Metal1", box(-0.01, -reach, 3, 3)), ("Metal2", box(-3, -3, 3, 3))], [cut])


@pytest.mark.parametrize(
    ("rule", "broken", "legal"),
    [
        ("M2.g", drawn([("Metal2", diagonal(0.165))]), drawn([("Metal2", diagonal(0.17))])),
        ("M2.i", *(drawn([("Metal2", diagonal(0.2) | diagonal(0.2, at))]) for at in (0.365, 0.37))),
        ("V1.c1", cut_in_corner(0.045), cut_in_corner(0.05)),
    ],
)
def test_rules_that_the_oracle_lacks(rule, broken, legal):
    assert (check_layout(broken, IHP).rules, check_layout(legal, IHP).rules) == ((rule,), ())


def test_corners_that_touch_or_are_sharp():
    kissing = drawn([("TopMetal2", box(0, 0, 5, 5)), ("TopMetal2", box(5, 5, 10, 10))])
    assert [(each.rule, each.place) for each in check_layout(kissing, IHP)][-1] == (
        "TM2.b",
        pytest.approx(5e-6 + 5e-6j),
    )
    wedge = drawn([("TopMetal2", shapely.Polygon([(0, 0), (20, 0), (20, 20)]))])
    assert {(each.measured, each.required) for each in check_layout(wedge, IHP) if each.rule == "Acute"} == {
        (45, 87)
    }


def test_the_marker_waives_the_rules_for_wide_metal(tmp_path):
    coil = spiral(turns=2, width="36 um", spacing="2 um", inner_diameter="200 um")
    assert not check_layout(coil, IHP)
    assert theirs(coil, "sg13g2", tmp_path) == set()
    found = check_layout(coil, replace(IHP, marker=None))
    assert found.rules == ("TM2.bR", "Slt.c.TM2", "Slt.c.TM1")
    assert (found[-1].measured, found[-1].required) == (36e-6, 30e-6)


def test_a_finding_says_what_and_where():
    pair = trace([(0, 0, "TopMetal2"), (40e-6, 0, "TopMetal2")], 4e-6)
    (finding,) = found = check_layout(pair + pair.moved(0, 5.5e-6), "sg13g2")
    assert (finding.key, finding.measured, finding.required) == ("min_spacing", 1.5e-6, 2e-6)
    assert (
        finding.message
        == "TM2.b on TopMetal2 at (20 µm, 2.75 µm): a gap of 1.5 µm, where at least 2 µm is needed"
    )
    assert finding.shape.area == pytest.approx(40e-6 * 1.5e-6, abs=0)
    assert "breaks 1 rule of sg13g2" in repr(found)
    clean = check_layout(pair, "sg13g2")
    assert (bool(clean), clean, repr(clean)) == (False, [], "trace breaks no rule of sg13g2.")


def test_a_coil_that_was_read_breaks_the_same_rules():
    assert check_layout(rfbook.read_layout(exported(TIGHT, IHP), IHP), IHP) == check_layout(TIGHT, IHP) != []


def test_a_boards_width_spacing_and_annular_ring():
    board = load_stackup("pcb2")
    top, bottom, via = board.metals[1], board.metals[0], board.vias[0]
    width, gap, side, ring = (
        length / UM for length in (top.min_width, top.min_spacing, via.size, via.enclosure_upper)
    )

    def keys(miss):
        bars = box(0, 3000, 5000, 3000 + width - miss) | box(0, 3000 + width + gap - 2 * miss, 5000, 5000)
        pads = [(metal.name, box(miss - ring, -ring, side + ring, side + ring)) for metal in (top, bottom)]
        layout = drawn([(top.name, bars), *pads], [((bottom.name, top.name), box(0, 0, side, side))])
        return {finding.key for finding in check_layout(layout, board)}

    assert (keys(0), keys(5)) == (set(), {"min_width", "min_spacing", "enclosure_lower", "enclosure_upper"})


def test_a_gap_that_the_grid_closes_is_found():
    pair = trace([(0, 0, "top"), (2e-3, 0, "top")], 1e-4)
    found = check_layout(pair + pair.moved(0, 1.1e-4), replace(load_stackup("ltcc"), grid=50e-6))
    assert (found.rules, found[0].place) == (("connection",), pytest.approx(1e-3 + 5e-5j))


def test_export_warns_once_and_still_writes(tmp_path):
    result = rfbook.analyze(TIGHT, IHP, 1e9)
    with pytest.warns(
        InputWarning, match=r"breaks 1 rule of sg13g2\. TM2\.b on TopMetal2 at .* 1\.5 µm"
    ) as caught:
        paths = rfbook.export(result, tmp_path, formats=["gds", "svg"])
    assert (len(caught), len(paths)) == (1, 2)
    assert check_layout(result).rules == ("TM2.b",)
    assert check_layout(result) == check_layout(TIGHT, IHP)


def test_the_picture_marks_each_place_and_names_are_only_text():
    name = r"$\frac {0} <b>"
    metals = [replace(metal, rule_names={"min_spacing": name}) for metal in IHP.metals]
    found = check_layout(TIGHT, replace(IHP, metals=metals))
    figure = plots.layout.__wrapped__(found)
    figure.draw_without_rendering()
    assert [text.get_text() for text in figure.legends[0].get_texts()] == [name]
    assert len(figure.axes[0].lines[-1].get_xdata()) == len(found)
    assert "&lt;b&gt;" in found._repr_html_()


@pytest.mark.parametrize(
    ("arguments", "message"), [((TIGHT,), "pass a stack-up"), (("coil.gds", IHP), "with read_layout first")]
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        check_layout(*arguments)
