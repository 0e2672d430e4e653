"""Layouts that can be misread: which metal is the coil, where its ports are, and what the rest is tied to."""

import re

import gdstk
import numpy as np
import pytest

import rfbook
from rfbook import InputError, InputWarning, LayoutRefused, read_layout

from support.round_trips import figure_errors
from support.synthetic_gds import (
    METAL1,
    METAL5,
    SPIRAL,
    TEXT,
    TOP,
    TOP_VIA,
    UNDER,
    UNDER_VIA,
    UNDERPASS,
    box,
    cell,
    coil,
    cut_out,
    cuts,
    fingers,
    frame,
    gds,
    labels,
    path,
    round_spiral,
    stream,
    typed_coil,
    underpass,
    winding,
)

UM = 1e-6
STACK = rfbook.load_stackup("sg13g2")
LOOP = [(-15, -140), (-15, -100), (-100, -100), (-100, 100), (100, 100), (100, -100), (15, -100), (15, -140)]
TAPPED = [path(LOOP, 10), path([(0, 100), (0, 140)], 10)]


def read(*parts, **options):
    return read_layout(gds(*parts), STACK, **options)


def text(words, x, y, layer=TEXT):
    return gdstk.Label(words, (x, y), layer=layer)


def solved(layout, frequency):
    return rfbook.analyze(layout, STACK, frequency, progress=False, capacitance=False, tolerance=0.05)


def test_an_underpass_on_the_windings_own_metal_is_a_short():
    with pytest.raises(LayoutRefused, match=r"shorted near \(-100 µm, 0 m\) on TopMetal2"):
        read(path([*SPIRAL, UNDERPASS[-1]], 10), *labels())


@pytest.mark.parametrize("rise", [10, 20, 40])
def test_a_figure_of_eight_that_crosses_on_one_metal_is_a_short(rise):
    half = [
        (15, -160),
        (15, -120),
        (60, -120),
        (60, -rise),
        (20, -rise),
        (-20, rise),
        (-60, rise),
        (-60, 120),
    ]
    eight = half + [(-x, y) for x, y in half[::-1]]
    with pytest.raises(LayoutRefused, match="its current can skip a turn"):
        read(path(half, 8), path(eight[7:], 8), *labels(eight[0], eight[-1]))


def test_a_ring_that_crosses_a_lead_is_named():
    with pytest.warns(InputWarning, match=r"ring on TopMetal2 is joined .* near \(-115 µm, -100 µm\)"):
        read(*coil(), *labels(), *cut_out(box(-118, -130, 130, 130), box(-112, -124, 124, 124), TOP))


@pytest.mark.parametrize("names", [("P1", "P2", "P3", "P4"), ("a1", "b1", "a2", "b2")])
def test_a_stray_via_between_two_windings_is_a_short(names):
    turned = [(-x, -y) for x, y in LOOP]
    marks = [*labels(LOOP[0], LOOP[-1], names[:2], TOP), *labels(turned[0], turned[-1], names[2:], UNDER)]
    both = [path(LOOP, 10), path(turned, 10, UNDER), *marks]
    assert read(*both).conductors == 2
    with pytest.raises(LayoutRefused, match=r"windings .* are shorted near \(100 µm, 0 m\)"):
        read(*both, *cuts(100, 0))


def test_two_taps_side_by_side_are_no_short():
    taps = [path([(x, 100), (x, 140)], 6) for x in (-8, 8)]
    marks = [*labels(LOOP[0], LOOP[-1]), *labels((-8, 140), (8, 140), ("P3", "P4"))]
    assert read(path(LOOP, 10), *taps, *marks).port_names == ("P1", "P2", "P3", "P4")


@pytest.mark.parametrize(
    "strap", [[], [path(LOOP, 10, UNDER), path(LOOP, 0.9, TOP_VIA)]], ids=["one metal", "strapped"]
)
def test_a_part_of_the_winding_with_no_port_is_named_with_its_free_end(strap):
    with pytest.warns(InputWarning, match=r"carries no current, .* free end at \(15 µm, -1[34][\d.]+ µm\)"):
        read(*TAPPED, *strap, *labels(LOOP[0], (0, 140), ("P1", "CT")))


@pytest.mark.parametrize("tap", ["CT", "VDD"])
def test_an_end_labelled_as_ground_is_a_port_beside_a_tap(tap):
    layout = read(*TAPPED, *labels(LOOP[0], LOOP[-1], ("RF", "GND")), text(tap, 0, 140))
    assert layout.port_names == ("RF", "GND", tap)


def test_a_tap_labelled_as_ground_is_grounded():
    layout = read(*TAPPED, *labels(LOOP[0], LOOP[-1]), text("GND", 0, 140))
    ((line, point),) = layout._wiring.grounds
    assert layout.port_names == ("P1", "P2")
    assert layout.paths[line].points[point] == pytest.approx(140j * UM, abs=2e-9)


@pytest.mark.parametrize("at", [(0, 100), (-80, 0)], ids=["over a turn", "over the via"])
def test_the_name_of_an_instance_is_no_port(at):
    assert read(*coil(), *labels(names=("RFIN", "GND")), text("L1", *at)).port_names == ("RFIN", "GND")


WIRE = path([(-300, -200), (150, -200)], 4)


def test_the_coil_comes_before_a_wire_and_a_rail_has_no_port():
    marked = [*coil(), *labels(names=("in", "out")), WIRE]
    assert read(*marked, *labels((-300, -200), (150, -200), "AB")).port_names == ("in", "out", "A", "B")
    railed = read(*marked, text("VDD", -300, -200, TOP))
    assert railed.port_names == ("in", "out")
    assert "'VDD' at (-300 µm, -200 µm) is on other wiring" in str(railed)


def test_an_open_coil_beside_a_wire_is_not_taken_for_a_rail():
    marks = [*labels(names=("drain", "gate")), *labels((-300, -200), (150, -200), "AB")]
    with pytest.raises(LayoutRefused, match="open: the metal from port drain"):
        read(winding(), underpass()[0], WIRE, *marks)


@pytest.mark.parametrize("names", [("RFIN", "RFOUT"), ("drain", "supply"), ("P1", "P2")])
def test_a_cells_own_labels_outrank_those_of_the_cells_inside(names):
    inner = cell(*coil(), *labels(), name="inner")
    leads = [path([(-130, -100), (-300, -100)], 10), path([(-130, 0), (-300, 0)], 10, UNDER)]
    top = cell(gdstk.Reference(inner), *leads, *labels((-300, -100), (-300, 0), names))
    layout = read_layout(stream(top, inner), STACK)
    assert layout.port_names == names
    assert [at.real for at, _ in layout.terminals] == pytest.approx([-300 * UM] * 2)


def test_a_given_port_stays_on_its_turn_and_must_say_which_metal():
    tight = path([*SPIRAL[:4], (-100, -86), (86, -86), (86, 86), (-86, 86), (-86, 0)], 10)
    first = (-130 * UM, -100 * UM)
    with pytest.warns(InputWarning, match="carries no current"):
        layout = read(tight, ports=[first, (-100 * UM, 0)])
    assert layout.terminals[1][0] == pytest.approx(-100 * UM, abs=2e-9)
    with pytest.raises(LayoutRefused, match=r"port 2 .* is on 'TopMetal2' and 'TopMetal1'\. Say which"):
        read(*coil(), ports=[first, (-100 * UM, 0)])


@pytest.mark.parametrize("right", [200, 700])
def test_a_label_just_off_its_lead_does_not_land_on_the_plane_below(right):
    layout = read(*coil(), box(-200, -200, right, 200, METAL1), *labels((-131, -100), (-131, 0)))
    assert [metal for _, metal in layout.terminals] == ["TopMetal2", "TopMetal1"]


def test_slips_are_called_what_they_are():
    with pytest.raises(LayoutRefused, match="the label 'P1' is there twice"):
        read(*coil(), *labels(names=("P1", "P1")))
    with pytest.raises(InputError, match="cell 'coil' is empty"):
        read()
    with pytest.raises(LayoutRefused, match="is this one in millimetres"):
        read(*coil(), ports=[(-0.13, -0.1, "TopMetal2"), (-0.13, 0, "TopMetal1")])


def test_a_plane_floats_unless_it_is_labelled_or_a_port_box_refers_to_it():
    under = [*coil(), box(-200, -200, 200, 200, METAL1)]
    floating = read(*under, *labels())
    assert "the plane on Metal1 at (0 m, 0 m) is floating" in str(floating)
    assert solved(floating, 1e4).resistance == pytest.approx(solved(typed_coil(), 1e4).resistance, rel=0.005)
    boxes = [box(-130, -105, -130, -95, 201), box(-130, -5, -130, 5, 202)]
    for marks in ([*labels(), text("GND", 150, 150, METAL1)], boxes):
        assert [sheet.grounded for sheet in read(*under, *marks)._sheets] == [True]


def test_the_table_says_what_rings_and_shields_are_tied_to():
    assert re.search(r"the ring on Metal1 at .* is floating", str(read(*coil(), *labels(), *frame())))
    shielded = str(read(*coil(), *labels(), *frame(), *fingers()))
    assert re.findall(r"the (\w+) on Metal1 at .* is grounded", shielded) == ["shield", "ring"]


def test_a_plate_in_the_coils_hole_is_a_floating_plane():
    layout = read(*coil(), *labels(), box(-45, -45, 45, 45, METAL1))
    typed = typed_coil() + rfbook.plane(side=90 * UM, metal="Metal1").floating()
    assert solved(layout, 3e9).inductance == pytest.approx(solved(typed, 3e9).inductance, rel=0.005, abs=0)
    assert [(sheet.kind, sheet.grounded) for sheet in layout._sheets] == [("plane", False)]


def test_metal_that_bars_fit_badly_is_named():
    slits = [box(12, -0.5, 250, 0.5).rotate(k * np.pi / 4) for k in range(8)]
    with pytest.warns(InputWarning, match=r"bars are wrong in \d\d % of its area, on Metal1"):
        layout = read(*coil(), *labels(), *cut_out(box(-150, -150, 150, 150), slits, METAL1))
    assert [part.metal for part in layout.unmodelled] == ["Metal1"]


@pytest.mark.parametrize("barrel", [False, True])
def test_a_drill_that_is_cut_out_of_its_lands_is_the_same_via(barrel):
    def board(bore):
        lands = []
        for layer, end in ((2, 5000), (1, 5000j)):
            metal = [path([0j, complex(end)], 400, layer), gdstk.ellipse(0j, 380, tolerance=1)]
            lands += cut_out(metal, [gdstk.ellipse(0j, bore, tolerance=1)] if bore else [], layer)
        cut = gdstk.ellipse(0j, 175, bore if barrel and bore else None, tolerance=1, layer=11)
        return read_layout(gds(*lands, cut, *labels((5000, 0), (0, 5000))), "fr4")

    drilled, solid = board(150 if barrel else 175), board(0)
    assert drilled.paths[1].cuts.areas == pytest.approx(solid.paths[1].cuts.areas, rel=0.01)
    assert drilled.length == pytest.approx(solid.length, rel=0.001)
    assert "slots" not in str(drilled)


def test_a_guard_ring_with_a_via_bar_is_no_drill():
    ring = [*frame(layer=UNDER), *frame(layer=METAL5), *frame(310, 10, UNDER_VIA)]
    assert "the ring on Metal5, TopMetal1" in str(read(*coil(), *labels(), *ring))


def test_round_ends_count_as_the_corners_that_they_get():
    tracks = [
        path([(100 * k, 0), (100 * k + 100, 0)], 2500, 2, ends="round", simple_path=True) for k in range(700)
    ]
    layout = read_layout(gds(*tracks, *labels((0, 0), (70_000, 0))), "fr4")
    assert layout.paths[0].widths == pytest.approx([2500 * UM], rel=0.002)


def test_too_many_cuts_get_advice_on_cuts():
    cut = cell(*cuts(0, 0, 1, 1), name="cut")
    array = gdstk.Reference(cut, columns=600, rows=600, spacing=(2, 2))
    with pytest.raises(
        InputError, match=r"360,029 shapes .* Most are via cuts, as on 133/0\. Merge each array"
    ):
        read_layout(stream(cell(*coil(), *labels(), array), cut), STACK)


@pytest.mark.parametrize("step", [0.5, 1, 2])
def test_a_spiral_that_is_drawn_in_steps_is_the_smooth_one(step):
    polygon, line = round_spiral(2, 601, pitch=16)
    across = step * (np.arange(-110 / step, 110 / step) + 0.5)
    x, y = (each.ravel() for each in np.meshgrid(across, across))
    inside = np.reshape(gdstk.inside(np.column_stack([x, y]), polygon), (len(across), -1))
    rows = [
        box(across[a] - step / 2, at - step / 2, across[b] - step / 2, at + step / 2)
        for at, row in zip(across, inside, strict=True)
        for a, b in 1 + np.flatnonzero(np.diff(row)).reshape(-1, 2)
    ]
    stepped, smooth = (read(*metal, *labels(line[0], line[-1])) for metal in (rows, [polygon]))
    assert sum(len(each.widths) for each in stepped.paths) < 2 * len(smooth.paths[0].widths)
    assert figure_errors(smooth, stepped, STACK, capacitance=False).max() < 0.015


def test_a_ladder_under_the_coil_is_its_bars():
    typed = rfbook.ring(inner_diameter=232 * UM, width=8 * UM, metal="Metal1")
    for y in range(-80, 81, 40):
        typed = typed.joined(rfbook.trace([(x * UM, y * UM, "Metal1") for x in (-120, 120)], 8 * UM))
    rungs = [box(-120, y - 4, 120, y + 4, METAL1) for y in range(-80, 81, 40)]
    layout = read(*coil(), *labels(), *frame(232, 8), *rungs)
    assert re.search(r"the grid on Metal1 at .* is floating", str(layout))
    assert solved(layout, 3e9).resistance == pytest.approx(
        solved(typed_coil() + typed, 3e9).resistance, rel=0.01
    )


def test_a_neck_adds_its_squares():
    whole = read(path(LOOP, 10), *labels(LOOP[0], LOOP[-1]))
    necked = read(*cut_out(path(LOOP, 10), box(-0.5, 95.2, 0.5, 106), TOP), *labels(LOOP[0], LOOP[-1]))
    added = solved(necked, 1e3).resistance[0] - solved(whole, 1e3).resistance[0]
    # Five squares in the neck, and (4 / π) ln(2 w / π n) = 4.4 where the current spreads to the width w from n.
    assert added / STACK.metal("TopMetal2").sheet_resistance == pytest.approx(9.4, rel=0.15)
