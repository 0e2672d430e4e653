"""GDSII as people draw it, against the same coils typed as centre lines."""

import itertools
import json
from dataclasses import replace

import gdstk
import numpy as np
import pytest
import shapely

import rfbook
from rfbook import InputWarning, LayoutRefused, plots, read_layout

from support import shared
from support.round_trips import exported, figure_errors, random_export
from support.synthetic_gds import (
    METAL1,
    METAL2,
    METAL5,
    SPIRAL,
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
LOOP = [(-60, -150), (-60, -100), (-120, -100), (-120, 120), (120, 120), (120, -100), (60, -100), (60, -150)]
LOOP_ENDS = labels(LOOP[0], LOOP[-1])


def read(*parts, **options):
    return read_layout(gds(*parts), STACK, **options)


def theirs(name, stack=STACK, **options):
    return read_layout(shared(f"layouts/{name}.gds"), stack, **options)


def solved(layout, frequency=1e9, stack=STACK, **options):
    return rfbook.analyze(layout, stack, frequency, progress=False, **options)


def dc_resistance(layout):
    return solved(layout, 1e3, capacitance=False).resistance[0]


def places(points):
    return np.array([complex(*point) for point in points]) * UM


def ports_of(layout):
    return np.array([at for at, _ in layout.terminals])


def hatched(shown):
    return [bool(patch.get_hatch()) for patch in plots.layout.__wrapped__(shown).axes[0].patches]


def is_ring(line):
    return line.points[0] == line.points[-1] and len(line.points) > 2


def test_a_plain_spiral_gives_its_centre_line_along_the_current():
    layout = read(*coil(), *labels())
    top, via, under = layout.paths
    assert top.points == pytest.approx(places(SPIRAL), abs=2e-9)
    assert under.points == pytest.approx(places(UNDERPASS), abs=2e-9)
    assert top.widths + via.widths + under.widths == pytest.approx([10 * UM] * 10, rel=1e-3)
    assert via.metals == ("TopMetal2", "TopMetal1")
    assert via.points == (top.points[-1], under.points[0])
    assert via.cuts.areas == pytest.approx([0.81 * UM**2] * 25)
    assert layout.mismatch < 1e-4
    assert (layout.port_names, layout.unmodelled, layout.ignored_layers) == (("P1", "P2"), (), ())


@pytest.mark.parametrize("style", [{"ends": "round"}, {"ends": "extended"}, {"joins": "round"}], ids=str)
def test_ends_and_joins_of_any_style_give_the_same_corners(style):
    layout = read(*coil(simple_path="ends" in style, **style), *labels())
    assert layout.paths[0].points[1:] == pytest.approx(places(SPIRAL[1:]), abs=0.1 * UM)
    assert figure_errors(typed_coil(), layout, STACK).max() < 0.01


def test_a_bevel_is_the_short_step_that_draws_it():
    (path,) = read(*coil(simple_path=False, joins="bevel"), *labels()).paths[:1]
    corners, cut = np.array(places(SPIRAL)), path.widths[0] * (1 - np.sqrt(0.5)) * np.sqrt(0.5)
    along = np.diff(corners) / abs(np.diff(corners))
    steps = np.column_stack([corners[1:-1] - cut * along[:-1], corners[1:-1] + cut * along[1:]])
    assert path.points[1:-1] == pytest.approx(steps.ravel().tolist(), abs=0.1 * UM)


@pytest.mark.parametrize(("unit", "precision"), [(1e-6, 5e-9), (1e-3, 1e-10), (1e-9, 1e-9)])
def test_turned_mirrored_and_sliced_polygons_in_any_unit_are_the_same_coil(unit, precision):
    slices = gdstk.slice(winding().to_polygons()[0].rotate(0.3), [-50.3, 11.1, 40], "x")
    pieces = [gdstk.Polygon(piece.points, TOP) for each in slices for piece in each]
    ends = places([SPIRAL[0], UNDERPASS[-1]]) * np.exp(0.3j) / UM
    inner = cell(*pieces, *(part.rotate(0.3) for part in underpass()), *labels(*ends), name="inner")
    placed = gdstk.Reference(inner, (1e-3 / unit, 0), 0.7, UM / unit, x_reflection=True)
    top = cell(placed).flatten()
    layout = read_layout(stream(top, unit=unit, precision=precision), STACK)
    assert len(layout.paths[0].points) == len(SPIRAL)
    assert figure_errors(typed_coil(), layout, STACK).max() < 0.003


def test_cuts_may_be_an_array_of_cells_and_a_cell_may_be_chosen():
    cut = cell(*cuts(0, 0, 1, 1), name="cut")
    array = gdstk.Reference(cut, (-83.92, -3.92), columns=5, rows=5, spacing=(1.96, 1.96))
    content = stream(cell(winding(), underpass()[0], array, *labels()), cut, cell(*frame(), name="other"))
    with pytest.raises(rfbook.InputError, match=r"2 top cells: 'coil', 'other'\. Choose one with cell="):
        read_layout(content, STACK)
    assert len(read_layout(content, STACK, cell="coil").paths[1].cuts.areas) == 25


@pytest.mark.parametrize("widths", [(10, 10), (12, 4)])
def test_a_smooth_spiral_needs_few_steps_and_keeps_its_figures(widths):
    polygon, line = round_spiral(2, 601, widths=widths)
    layout = read(polygon, *labels(line[0], line[-1]))
    steps = UM * np.linspace(*widths, 241)[1::2]
    fine = rfbook.trace([(UM * z.real, UM * z.imag, "TopMetal2") for z in line[::5]], steps)
    assert len(layout.paths[0].widths) < 80
    assert figure_errors(fine, layout, STACK, capacitance=False).max() < 0.01


@pytest.mark.parametrize("seed", range(8))
def test_a_curve_of_any_fineness_is_one_line_of_its_own_length(seed):
    rng = np.random.default_rng(seed)
    width, points = 10 ** rng.uniform(0.3, 1.5), int(10 ** rng.uniform(2, 3.3))
    polygon, line = round_spiral(2, points, width * 10 ** rng.uniform(0.1, 1.3), 1.3 * width, (width, width))
    (traced,) = read_layout(gds(polygon, *labels(line[0], line[-1]), precision=5e-9), STACK).paths
    assert abs(np.diff(traced.points)).sum() == pytest.approx(abs(np.diff(line)).sum() * UM, rel=0.005)
    assert len(traced.widths) < 130


@pytest.mark.parametrize(
    ("side", "count", "area"), [(8.74, 25, 0.81), (2.86, 4, 0.81), (3.3, 1, 3.3**2), (0.5, 1, 0.25)]
)
def test_a_merged_array_is_refilled_and_any_other_cut_counts_by_its_area(side, count, area):
    layout = read(winding(), underpass()[0], *cuts(-80, 0, 1, 1, size=side), *labels())
    assert layout.paths[1].cuts.areas == pytest.approx([area * UM**2] * count)
    assert ("refilled" in str(layout)) == (count > 1)


def test_a_board_coil_of_round_ended_segments_and_drilled_pads():
    line = round_spiral(2, 17, 3000, 700)[1].tolist()
    out = complex(6000, -1500)
    tracks = [
        path([a, b], 250, layer, ends="round", simple_path=True)
        for points, layer in ((line, 2), ([line[-1], out], 1))
        for a, b in itertools.pairwise(points)
    ]
    via = [
        gdstk.ellipse(line[-1], radius, layer=k, tolerance=1) for radius, k in ((300, 1), (300, 2), (150, 11))
    ]
    layout = read_layout(gds(*tracks, *via, *labels(line[0], out)), "fr4")
    points = [(z, "top") for z in line] + [(line[-1], "bottom"), (out, "bottom")]
    typed = rfbook.trace([(UM * z.real, UM * z.imag, metal) for z, metal in points], 250 * UM)
    assert layout.paths[1].cuts.areas == pytest.approx([np.pi * (150 * UM) ** 2], rel=0.01)
    assert figure_errors(typed, layout, "fr4", capacitance=False).max() < 0.02


def test_a_stack_is_one_via_with_the_cuts_of_each_level():
    below = [box(-85, -5, -75, 5, UNDER), *cuts(-80, 0), *cuts(-80, 0, 11, 11, UNDER_VIA, 0.42, 0.84)]
    layout = read(winding(), *below, path([(-75, 0), UNDERPASS[-1]], 10, METAL5), *labels())
    assert [line.metals[-1] for line in layout.paths] == ["TopMetal2", "Metal5", "Metal5"]
    assert (len(layout.paths[1].cuts.areas), layout.paths[1].cuts.splits) == (121 + 25, (121,))


@pytest.mark.parametrize("joint", [path(LOOP, 0.9, TOP_VIA), path(LOOP, 8.8, TOP_VIA)], ids=["bar", "block"])
def test_strapped_metals_share_the_current(joint):
    alone = read(path(LOOP, 10), *LOOP_ENDS)
    both = read(path(LOOP, 10), path(LOOP, 10, UNDER), joint, *LOOP_ENDS)
    top, under = (STACK.metal(name).sheet_resistance for name in ("TopMetal2", "TopMetal1"))
    assert 5 < len(both.vias()) < 15
    assert dc_resistance(both) / dc_resistance(alone) == pytest.approx(under / (top + under), rel=0.04)


def test_a_long_slot_makes_two_strands_and_short_slots_are_filled():
    split = read(*cut_out(path(LOOP, 30), path(LOOP[2:-2], 3), TOP), *LOOP_ENDS)
    assert split.mismatch < 0.01
    steps = [
        (abs(run), width)
        for line in split.paths
        for run, width in zip(np.diff(line.points), line.widths, strict=True)
    ]
    assert [width for length, width in steps if length > 150 * UM] == pytest.approx([13.5 * UM] * 6, rel=1e-3)
    slots = [box(x - 1.5, y, x + 1.5, y + 20) for x in (-127, -113, 113, 127) for y in range(-70, 90, 30)]
    with pytest.warns(InputWarning, match=r"slots in TopMetal2 are filled, which takes about 4\.0 %"):
        slotted = read(*cut_out(path(LOOP, 40), slots, TOP), *LOOP_ENDS)
    assert slotted.paths[0].points == pytest.approx(places(LOOP), abs=2e-9)


def test_a_label_inside_a_lead_means_its_end_and_one_on_a_pad_stays():
    layout = read(*coil(), box(-190, -130, -130, -70), *labels((-160, -100), (-126, 2)))
    assert ports_of(layout) == pytest.approx(places([(-160, -100), (-130, 0)]), abs=2e-9)
    assert layout.mismatch < 1e-3


@pytest.mark.parametrize(
    "names",
    [("LA", "LB"), ("PLUS", "MINUS"), ("port_1", "port_2"), ("in", "out"), ("1", "2"), ("drain", "gnd")],
)
def test_ports_are_named_and_ordered_by_their_texts(names):
    titles = [gdstk.Label("L1", (0, 100), layer=63), gdstk.Label("my coil", (0, 0), layer=63)]
    layout = read(*coil(), *frame(250), *labels(names=names)[::-1], *titles)
    assert layout.port_names == names
    assert [metal for _, metal in layout.terminals] == ["TopMetal2", "TopMetal1"]


@pytest.mark.parametrize(
    "marks",
    [
        [box(-130, -105, -128, -95, TOP, 2), box(-130, -5, -128, 5, UNDER, 2)],
        [box(-130, -105, -130, -95, 201), box(-130, -5, -130, 5, 202)],
    ],
    ids=["pins", "flat boxes"],
)
def test_pins_and_boxes_mark_ports(marks):
    assert ports_of(read(*coil(), *marks)) == pytest.approx(places([SPIRAL[0], UNDERPASS[-1]]), abs=2e-9)


def test_one_box_between_two_leads_is_both_ports():
    layout = read(path(LOOP, 10), box(-55, -150, 55, -148, 201))
    assert ports_of(layout) == pytest.approx(places([LOOP[0], LOOP[-1]]), abs=2e-9)


def test_the_first_two_ports_are_the_coil_and_no_tap_or_ring():
    tap = [path([(100, 0), (140, 0)], 6), gdstk.Label("P3", (140, 0))]
    on_ring = labels((-160, 0), (160, 0), layer=METAL1)
    with pytest.warns(InputWarning, match="divides round a loop"):
        layout = read(*coil(), *tap, *frame(), *on_ring, *labels(names=("P4", "P5")))
    assert layout.port_names == ("P4", "P5", "P1", "P2", "P3")


def test_rings_close_and_a_gap_stops_their_current():
    guard = rfbook.ring(inner_diameter=300 * UM, width=20 * UM, metal="Metal1")
    closed = read(*coil(), *labels(), *frame())
    assert [len(line.widths) for line in closed.paths if is_ring(line)] == [4]
    assert figure_errors(typed_coil() + guard, closed, STACK).max() < 0.003
    gapped = read(*coil(), *labels(), *cut_out(frame(), box(-5, 100, 5, 200), METAL1))
    assert solved(gapped).inductance == pytest.approx(solved(typed_coil()).inductance, rel=0.002)


def test_a_ring_on_two_metals_takes_more_inductance_than_on_one():
    one = [*coil(), *labels(), *frame(layer=UNDER)]
    stacked = read(*one, *frame(layer=METAL5), *frame(310, 10, UNDER_VIA))
    assert sum(map(is_ring, stacked.paths)) == 2
    assert solved(stacked, 1e8).inductance[0] < solved(read(*one), 1e8).inductance[0]


PERFORATIONS = [box(x, y, x + 5, y + 5) for x in range(-190, 190, 40) for y in range(-190, 190, 40)]


@pytest.mark.parametrize(
    ("metal", "patterned", "grounded", "rings"),
    [
        ([box(-200, -200, 200, 200, METAL1)], False, False, 0),
        (cut_out(box(-200, -200, 200, 200), PERFORATIONS, METAL1), False, False, 0),
        (frame(260, 250), False, False, 0),
        ([*frame(), *fingers()], True, True, 1),
        ([box(x, -130, x + 3, 130, METAL1) for x in range(-130, 130, 6)], True, False, 0),
    ],
    ids=["solid", "perforated", "cut out", "fingers on a ring", "floating strips"],
)
def test_areas_become_sheets(metal, patterned, grounded, rings):
    layout = read(*coil(), *labels(), *metal)
    (sheet,) = layout._sheets
    assert (sheet.metal, sheet.patterned, sheet.grounded) == ("Metal1", patterned, grounded)
    assert sum(map(is_ring, layout.paths)) == rings
    drawn = sum(polygon.area() for polygon in gdstk.boolean(metal, [], "or"))
    assert sheet.shape.area / UM**2 == pytest.approx(drawn - rings * (340**2 - 300**2))


def test_fill_far_metal_and_stray_cuts_are_named_and_drawn():
    square = cell(box(0, 0, 4, 4, METAL2), name="fill")
    fill = gdstk.Reference(square, (-200, -200), columns=20, rows=20, spacing=(20, 20))
    others = [path([(2000, 0), (2000, 300)], 10), *cuts(0, 0, 1, 2), box(0, 0, 9, 9, 27)]
    with pytest.warns(
        InputWarning, match="400 small floating islands, taken for fill, on Metal2, as at"
    ) as caught:
        layout = read_layout(stream(cell(*coil(), *labels(), fill, *others), square), STACK, name="mine.gds")
    assert len(caught) == 1
    assert [part.shape.area / UM**2 for part in layout.unmodelled] == pytest.approx([6400, 3000, 1.62])
    for part in layout.moved(1e-3, turn=30).unmodelled:
        assert part.shape.contains(shapely.Point(part.place.real, part.place.imag))
    assert layout.ignored_layers == ((27, 0),)
    assert all(words in str(layout) for words in ("mine.gds", "from the coil", "2 via cuts", "27/0"))
    assert hatched(layout) == [
        False,
        True,
        True,
        True,
    ]


@pytest.mark.parametrize("seed", range(2, 15))
def test_an_exported_coil_reads_back(seed):
    layout, stack, content = random_export(seed)
    back = read_layout(content, stack)
    assert ports_of(back) == pytest.approx(ports_of(layout), abs=3 * stack.grid)
    assert back.length == pytest.approx(layout.length, rel=0.003)
    # The larger ones take seconds to solve, and are left to the benchmark.
    if sum(len(line.widths) for line in layout.paths) < 30:
        assert figure_errors(layout, back, stack).max() < 0.01


GUARD = rfbook.ring(inner_diameter=300 * UM, width=15 * UM, metal="Metal1")


@pytest.mark.parametrize(
    "layout",
    [
        typed_coil() + GUARD.grounded(),
        typed_coil().referred_to(GUARD),
        typed_coil() + rfbook.plane(side=300 * UM, opening=240 * UM, metal="Metal1").floating(),
        typed_coil() + rfbook.shield(side=220 * UM, metal="Metal1", width=6 * UM, spacing=4 * UM),
    ],
    ids=["grounded ring", "ring as reference", "floating plane", "shield"],
)
def test_exported_surroundings_read_back_with_their_grounds(layout):
    back = read_layout(exported(layout, STACK), STACK)
    assert solved(back, 5e9).network.s == pytest.approx(solved(layout, 5e9).network.s, abs=0.003)


@pytest.mark.parametrize("name", ["ihp_L2n0", "ihp_L2n0_twoport"])
def test_ihps_files_are_the_coil_of_its_published_dimensions(name):
    layout, typed = theirs(name), rfbook.examples.ihp_inductor()
    assert [len(line.cuts.areas) for line in layout.paths if line.cuts] == [36] * 4
    assert layout.length == pytest.approx(typed.length, rel=2e-4)
    assert layout.mismatch < 0.001
    assert figure_errors(typed, layout, STACK).max() < 0.005


def test_one_coil_is_chosen_among_nine():
    with pytest.raises(LayoutRefused, match=r"holds 9 coils.* coil=9 at \(2\.247 mm"):
        theirs("ihp_pcell_inductor3")
    for number in range(1, 10):
        with pytest.warns(InputWarning, match="the other coils"):
            layout = theirs("ihp_pcell_inductor3", coil=number)
        assert layout.port_names == ("LA", "LB", "LC")
        assert layout.mismatch < 0.01


def test_a_coil_in_a_hierarchy_has_the_figures_of_its_centre_line():
    layout = theirs("gpslna_4turn")
    result = solved(layout, corners=False)
    assert (result.inductance[0], result.resistance[0]) == pytest.approx((2.57e-9, 6.0), rel=0.01, abs=0)
    assert (157, 0) in layout.ignored_layers


def test_a_frame_carries_the_return_current_of_port_boxes():
    reference = json.loads(shared("reference/surroundings.json").read_text())["cases"][1]
    layout = theirs("muehlhaus_ind_frame")
    corners = [at for line in layout.paths if not line.cuts and not is_ring(line) for at in line.points]
    assert corners == pytest.approx([complex(x, y) for x, y, _ in reference["centre_line"]], abs=5e-9)
    assert all(is_ring(layout.paths[port.against.path]) for port in layout._wiring.ports)
    assert solved(layout, 1e10).inductance[0] == pytest.approx(reference["reference"]["L"], rel=0.03, abs=0)


def test_a_balun_has_two_windings_and_a_ring_with_tabs():
    layout = theirs("pclab_balun2x1")
    assert (layout.port_names, layout.conductors) == (("PP", "PN", "SP", "SN"), 2)
    assert layout.mismatch < 0.001
    result = solved(layout, 1e10)
    assert result.inductance[0] == pytest.approx(1.18e-9, rel=0.05, abs=0)
    assert abs(result.coupling[0, 0, 1]) == pytest.approx(0.66, rel=0.05)


def test_free_ends_can_be_pasted_as_ports():
    with pytest.raises(LayoutRefused, match="no ports are marked") as refusal:
        theirs("sky130_coil1", "sky130")
    ports = eval(str(refusal.value).split("ports=")[-1])
    assert ports == [(77.5e-6, -12.5e-6, "met3"), (77.5e-6, 12.5e-6, "met3"), (77.5e-6, 0, "met2")]
    result = solved(theirs("sky130_coil1", "sky130", ports=ports), stack="sky130", corners=False)
    assert result.inductance[0] == pytest.approx(1.545e-9, rel=0.005, abs=0)


def test_a_tap_that_is_left_out_of_the_given_ports_is_no_fault():
    coil = theirs("sky130_coil1", "sky130", ports=[(77.5e-6, 12.5e-6, "met3"), (77.5e-6, -12.5e-6, "met3")])
    assert len(coil.terminals) == 2


def test_planes_that_carry_a_ports_current_are_refused_and_shown():
    with pytest.raises(LayoutRefused, match="returns its current through planes") as refusal:
        theirs("muehlhaus_gsg_line")
    artwork = refusal.value.artwork
    assert [part.metal for part in artwork.unmodelled] == [metal.name for metal in STACK.metals]
    assert sum(hatched(artwork)) == 7


def test_two_metals_on_one_layer_are_refused():
    metals = [replace(metal, gds=(8, 0)) for metal in STACK.metals]
    with pytest.raises(rfbook.InputError, match="'Metal1' and 'Metal2' are both on GDSII layer 8/0"):
        read_layout(gds(*coil()), replace(STACK, metals=metals))
