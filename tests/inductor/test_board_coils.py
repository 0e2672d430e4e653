"""Board presets, the board generator and its synthesis."""

import dataclasses
import shutil

import numpy as np
import pytest
import shapely

import rfbook
from rfbook import InputError, NotRealizable, analyze, board_spiral, load_stackup, synthesize_board

from support.board_coils import mohan, random_board_coil, redrawn_error
from support.fasthenry import run_fasthenry
from support.references import cases

NFC = {"frequency": "13.56 MHz", "outline": ("45 mm", "30 mm")}
SMALL = {"turns": 2, "width": 0.4e-3, "spacing": 0.2e-3, "outline": 12e-3}


def magnetic(layout, stackup, frequency=1e3, **options):
    return analyze(layout, stackup, frequency, capacitance=False, **options)


@pytest.mark.parametrize("name", ["pcb2", "pcb4"])
def test_a_hole_has_the_resistance_of_its_barrel(name):
    stack = load_stackup(name)
    between = sum(upper.z - lower.top for lower, upper in zip(stack.metals, stack.metals[1:], strict=False))
    barrel = between / (5.8e7 * np.pi * (170e-6**2 - 150e-6**2))
    assert stack.via_resistance(0, len(stack.metals) - 1, 0.6e-3) == pytest.approx(barrel, rel=0.005)
    # Two holes a side, 0.8 mm apart, and their rings.
    assert stack.via_resistance(0, len(stack.metals) - 1, 1.4e-3) == pytest.approx(barrel / 4, rel=0.005)


def test_a_compact_spiral_is_as_wide_as_its_drilled_pad():
    design = rfbook.synthesize("22 nH", frequency="100 MHz", stackup="pcb2")
    assert design.widths[0] == pytest.approx(0.6e-3)
    assert not rfbook.check_layout(design)


def test_a_drilled_via_must_clear_the_layers_that_it_does_not_join():
    down = [(0, 0, "top"), (5e-3, 0, "top"), (5e-3, 0, "inner1"), (9e-3, 0, "inner1")]
    both = rfbook.trace(down, 1e-3) + rfbook.trace([(5e-3, -4e-3, "bottom"), (5e-3, 4e-3, "bottom")], 1e-3)
    with pytest.raises(InputError, match="passes through a trace on metal 'bottom'"):
        both.on(stack := load_stackup("pcb4"))
    blind = dataclasses.replace(stack, vias=[dataclasses.replace(via, drilled=False) for via in stack.vias])
    assert both.on(blind).conductors == 2
    # The rest of the barrel carries no current.
    ohms = [magnetic(rfbook.trace(down, 1e-3), each).dc_resistance for each in (stack, blind)]
    assert ohms[0] == pytest.approx(ohms[1])


@pytest.mark.parametrize("seed", range(24))
def test_any_coil_is_clean_within_its_outline_and_winds_one_way(seed):
    layout, stackup, asked = random_board_coil(seed)
    assert not rfbook.check_layout(layout, stackup)
    corners = np.concatenate([polygon for _, polygon in layout.polygons()])
    assert np.all(
        [2 * abs(part).max() for part in (corners.real, corners.imag)] <= np.add(asked["outline"], 1e-9)
    )
    assert [(metal, at.imag) for at, metal in layout.terminals] == [
        ("top", pytest.approx(-asked["outline"][1] / 2))
    ] * 2
    # Anticlockwise on each layer that is wound: the area that a layer's line sweeps is positive.
    (path,) = layout.paths
    for first, last in path.runs()[: asked["layers"]]:
        line = np.array(path.points[first : last + 1])
        assert (line[:-1].conj() * line[1:]).imag.sum() > 0
    assert shapely.LineString([(z.real, z.imag) for z in path.points[: path.runs()[0][1]]]).is_simple


@pytest.mark.parametrize("shape", ["rectangular", "round"])
def test_one_layer_has_mohans_inductance(shape):
    """The formula is good to 3 %. The strip of pads takes 0.9 mm of the outline."""
    outline = (40e-3, 40.9e-3) if shape == "rectangular" else 40.9e-3
    layout = board_spiral(turns=8, width=0.5e-3, spacing=0.3e-3, outline=outline, shape=shape)
    # A round turn moves in by a pitch as it goes, so its mean diameter is that much less.
    expected = mohan(shape, 8, 0.5e-3, 0.3e-3, 40e-3 - 0.8e-3 * (shape == "round"))
    assert magnetic(layout, "pcb2").dc_inductance == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("name", ["s1r11", "s1r13", "s1r45"])
def test_measured_boards_redrawn(name):
    (case,) = (case for case in cases("pcb_coils") if case["id"] == name)
    assert abs(redrawn_error(case)) < 0.02


@pytest.mark.skipif(not shutil.which("fasthenry"), reason="needs fasthenry on PATH")
def test_three_layers_and_their_vias_against_fasthenry(tmp_path):
    layout = board_spiral(**SMALL, layers=3)
    theirs = run_fasthenry(rfbook.fasthenry_input(layout, "pcb4", 1e6, across=7, through=1), tmp_path).item()
    ours = magnetic(layout, "pcb4", 1e6, corners=False).impedance[0]
    assert (ours.real, ours.imag) == pytest.approx((theirs.real, theirs.imag), rel=0.01)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"turns": 2.3}, "1, 1.5, 2"),
        ({"turns": 12}, "does not fit in 12 mm by 12 mm"),
        ({"shape": "rund"}, "Did you mean 'round'"),
        ({"layers": 4, "stackup": "pcb2"}, "too few for 4 layers"),
        ({"layers": ["top", "top"]}, "a metal of its own"),
        ({"layers": ["front"]}, "Unknown metal"),
        ({"stackup": "sg13g2"}, "no circuit board"),
        ({"outline": (45, 30)}, "wrong unit"),
        ({"outline": (1e-2, 1e-2, 1e-2)}, "outline is one length"),
        ({"shape": "round", "sides": 30}, "multiple of 4"),
        ({"shape": "round", "chamfer": 1e-3}, "no corners"),
    ],
)
def test_bad_coils(change, words):
    with pytest.raises(InputError, match=words):
        board_spiral(**SMALL | change)


def test_an_antenna_fills_its_outline_with_a_better_q_than_its_neighbours():
    design = synthesize_board("1.5 uH", **NFC)
    again = board_spiral(
        turns=design.turns, width=design.widths[0], spacing=design.spacing, outline=design.outline
    )
    assert analyze(again, "pcb2", "13.56 MHz").inductance[0] == pytest.approx(1.5e-6, rel=0.005)
    assert design.layout.extent == pytest.approx((45e-3, 30e-3))
    assert design.limits == ("It fills the outline of 45 mm by 30 mm.",)
    assert 1 / (2 * np.pi * np.sqrt(1.5e-6 * design.tuning_capacitance)) == pytest.approx(13.56e6, rel=0.005)
    for fixed in ({"width": "0.6 mm"}, {"spacing": "0.15 mm"}):
        assert synthesize_board("1.5 uH", **NFC, **fixed).quality < design.quality


@pytest.mark.parametrize(
    ("target", "frequency", "options", "limit"),
    [
        (
            10e-6,
            1e5,
            {"outline": 50e-3, "layers": 2, "spacing": 0.2e-3},
            "spacing is 200 µm (set by spacing=)",
        ),
        (
            1.5e-6,
            13.56e6,
            {"outline": "45 x 30 mm", "width": 5e-4, "spacing": 3e-4},
            "smaller than the outline",
        ),
        (3.3e-9, 868e6, {"outline": 5e-3, "shape": "round"}, "even one turn has too much L"),
    ],
)
def test_the_target_is_met_and_the_limits_are_named(target, frequency, options, limit):
    design = synthesize_board(target, frequency=frequency, **options)
    assert design.inductance == pytest.approx(target, rel=0.005)
    assert not rfbook.check_layout(design)
    assert limit in " ".join(design.limits)


@pytest.mark.parametrize(
    ("target", "frequency", "options", "reason", "words"),
    [
        (100e-6, 1e5, {"outline": 8e-3}, "too large", "min_spacing of top"),
        (0.3e-9, 868e6, {"outline": 10e-3}, "too small", "pads of 600 µm"),
        (500e-9, 868e6, {"outline": 6e-3}, "self-resonance", "2 times its DC value"),
        (5e-9, 868e6, {"outline": 1e-3}, "too large", "Not one turn fits"),
        (8e-9, 868e6, {"outline": 4e-3, "width": 1e-4}, "rule", "breaks the rule min_width of top, 150 µm"),
    ],
)
def test_refusals_name_the_limit_and_offer_a_clean_coil(target, frequency, options, reason, words):
    with pytest.raises(NotRealizable, match=words) as caught:
        synthesize_board(target, frequency=frequency, **options)
    assert caught.value.reason == reason
    assert rfbook.si(caught.value.nearest.inductance, "H", 3) in caught.value.args[0]
    assert not rfbook.check_layout(caught.value.nearest)


@pytest.mark.parametrize("long_axis", [0, 1])
def test_a_long_outline_is_shortened_along_its_length_alone(long_axis):
    outline = (100e-3, 3e-3)[:: 1 - 2 * long_axis]
    design = synthesize_board(20e-9, frequency=13.56e6, outline=outline)
    assert design.inductance == pytest.approx(20e-9, rel=0.005)
    assert design.outline[1 - long_axis] == pytest.approx(3e-3, rel=0.01)
    assert "smaller than the outline" in design.limits[0]
    assert not rfbook.check_layout(design)


def test_a_refusal_with_no_coil_to_offer_says_why():
    with pytest.raises(NotRealizable, match="no coil to offer, since even the smallest") as caught:
        synthesize_board(1e-6, frequency=100e9, outline=5e-3)
    assert (caught.value.reason, caught.value.nearest) == ("self-resonance", None)
