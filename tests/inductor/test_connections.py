"""The file is the coil that was solved."""

from dataclasses import replace

import gdstk
import numpy as np
import pytest
import shapely

import rfbook
from rfbook import InputError, Metal, Stackup, Via, analyze, export, load_stackup, spiral, symmetric, trace
from rfbook.inductor.geometry.connections import check_connections
from rfbook.inductor.geometry.drawing import draw, landings

from support.masks import PRESETS, faults, random_coil
from support.round_trips import exported as written

LTCC = load_stackup("ltcc")


def line(*points, width=0.1):
    """In millimetres."""
    return trace([(1e-3 * x, 1e-3 * y, metal) for x, y, metal in points], 1e-3 * np.array(width))


def flat(*points, metal="top", width=0.1):
    return line(*((x, y, metal) for x, y in points), width=width)


@pytest.mark.parametrize(("target", "preset"), [("1.8 nH", "sg13g2"), ("1.9 nH", "sky130")])
def test_a_via_beside_a_bend_does_not_short_the_next_turn(target, preset, tmp_path):
    wish = {"frequency": "2.4 GHz", "shape": "symmetric", "sides": 8, "width": "20 um"}
    design = rfbook.synthesize(target, stackup=preset, **wish)
    (path,) = export(design, tmp_path, formats="gds")
    assert faults(path.read_bytes(), design.stackup, 1, tmp_path) == set()
    # The solver counts the whole array, so few cuts may go.
    drawing = draw(design.layout, design.stackup)
    whole = design.stackup.vias[-1].cuts(20e-6) ** 2
    assert 0.93 * whole < min(len(cuts) for cuts in drawing.cuts) < whole


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.filterwarnings("ignore:As drawn")  # Some of the smallest holes leave a via little room.
def test_random_coils_of_every_shape_are_written_as_solved(preset, tmp_path):
    stack, rng = load_stackup(preset), np.random.default_rng(PRESETS.index(preset))
    for _ in range(16):
        make, options, turn = random_coil(rng, preset)
        coil = make(**options).moved(turn=turn)
        assert faults(written(coil, stack), stack, coil.conductors, tmp_path) == set(), (options, turn)


@pytest.mark.parametrize(
    "coil",
    [
        spiral(turns=3, width=20e-6, spacing=2e-6, inner_diameter=30e-6, sides=8),
        spiral(turns=3, width=20e-6, spacing=2e-6, inner_diameter=25e-6, sides=6),
        spiral(turns=3, width=30e-6, spacing=2e-6, inner_diameter=50e-6, sides=32),
        rfbook.transformer(turns=(2, 2), width=20e-6, spacing=2e-6, inner_diameter=36e-6, sides=8),
        symmetric(turns=3, width=20e-6, spacing=2e-6, inner_diameter=1e-4, tap=True).moved(turn=45),
    ],
    ids=lambda coil: coil.name,
)
def test_a_vias_pad_keeps_the_spacing_from_the_next_turn(coil):
    """Growing the metal by just under half the spacing must close no loop and join no pieces."""
    stack = load_stackup("sg13g2")
    drawing = draw(coil.on(stack), stack)
    shapes = [drawing.shapes[k] for k, piece in enumerate(drawing.model.pieces) if piece.metal == "TopMetal2"]
    with np.errstate(all="ignore"):
        grown = shapely.get_parts(shapely.union_all(shapely.buffer(shapes, 0.98e-6 / stack.grid)))
    assert len(grown) == len(shapes)
    assert not any(part.interiors for part in grown)


def test_no_cut_stands_wholly_on_the_next_turn(tmp_path):
    """There it has both of its own pieces, above and below, and still shorts a turn."""
    stack = load_stackup("cmos350")
    coil = symmetric(turns=3, width=35e-6, spacing=2.5e-6, inner_diameter=181e-6, sides=8)
    assert faults(written(coil, stack), stack, 1, tmp_path) == set()


def test_the_oracle_and_the_check_both_see_an_overhanging_array(tmp_path, monkeypatch):
    stack = load_stackup("cmos350")
    coil = symmetric(turns=3, width=35e-6, spacing=2.5e-6, inner_diameter=181e-6, sides=8)
    everywhere, cuts = shapely.box(-1e6, -1e6, 1e6, 1e6), rfbook.inductor.geometry.drawing._cuts
    monkeypatch.setattr(
        "rfbook.inductor.geometry.drawing._cuts",
        lambda array, joint, *_, grid: cuts(array, joint, everywhere, everywhere, grid=grid),
    )
    with pytest.raises(InputError, match="conductor 1 has a shorted turn on metal 'M4' near"):
        written(coil, stack)
    monkeypatch.setattr("rfbook.inductor.export.bundle.check_connections", lambda *_: None)
    assert faults(written(coil, stack), stack, 1, tmp_path) == {"overhang", "shorted turn"}


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        (
            flat((0, 0), (2, 0)) + flat((0, 0.11), (2, 0.11)),
            r"conductors 1 and 2 are shorted .* \(1 mm, 50 µm\)",
        ),
        # The two arms merge along their whole length, which leaves no hole.
        (flat((0, 0), (2, 0), (2, 0.11), (0, 0.11)), "conductor 1 has a shorted turn"),
        (flat((0, 0), (2, 0), (2, 2), (0.5, 2), (0.5, 0.06)), r"shorted turn .* \(500 µm, 50 µm\)"),
        (flat((0, 0), (1, 0), (2, 0), (3, 0), width=[0.1, 0.01, 0.1]), r"open near \(1.5 mm, 0 m\)"),
        (flat((0, 0), (1, 0), width=0.01), "too narrow"),
    ],
)
def test_nothing_is_written_if_the_grid_changes_the_connections(layout, message, tmp_path):
    result = analyze(layout, replace(LTCC, grid=50e-6), 1e6, capacitance=False)
    with pytest.raises(InputError, match=message):
        export(result, tmp_path / "out")
    assert list(tmp_path.iterdir()) == []
    assert faults(written(layout, LTCC), LTCC, layout.conductors, tmp_path) == set()


def test_a_via_whose_cuts_vanish_on_the_grid_is_an_open():
    stack = replace(LTCC, grid=50e-6, vias=[Via("inner1", "top", 0.1, 50e-6, size=10e-6)])
    layout = line((0, 0, "top"), (1.02, 0, "top"), (1.02, 0, "inner1"), (2, 0, "inner1"))
    with pytest.raises(InputError, match=r"open near \(1.02 mm, 0 m\), where no cut fits"):
        check_connections(draw(layout, stack), "coil")


def test_layers_that_would_join_metals_are_refused():
    stack = replace(LTCC, metals=[replace(metal, gds=7) for metal in LTCC.metals])
    with pytest.raises(InputError, match="would hold both metal 'inner1' and metal 'top'"):
        written(spiral(turns=2, width=1e-4, spacing=1e-4, inner_diameter=4e-4), stack)


def test_a_grid_that_is_no_whole_nanometre_is_kept(tmp_path):
    stack = replace(load_stackup("sg13g2"), grid=2.5e-9)
    coil = spiral(turns=2, width=7e-6, spacing=2e-6, inner_diameter=61e-6, sides=8)
    assert faults(written(coil, stack), stack, 1, tmp_path) == set()


def test_the_drawn_sizes_are_those_asked_for(tmp_path):
    """A trace with a square bend, a via and a straight end, whose corners can be written down."""
    stack = load_stackup("cmos350")
    points = [
        (0, 0, "M4"),
        (50e-6, 0, "M4"),
        (50e-6, 40e-6, "M4"),
        (50e-6, 40e-6, "M3"),
        (90e-6, 40e-6, "M3"),
    ]
    (tmp_path / "coil.gds").write_bytes(written(trace(points, 4e-6), stack))
    (cell,) = gdstk.read_gds(tmp_path / "coil.gds").cells

    def corners(layer):
        return {(x, y) for p in cell.get_polygons(layer=layer, datatype=0) for x, y in p.points.round(6)}

    assert corners(4) == {(0, -2), (52, -2), (52, 42), (48, 42), (48, 2), (0, 2)}
    assert corners(3) == {(48, 38), (90, 38), (90, 42), (48, 42)}
    edges = np.arange(-1.75, 2, 0.5)  # four cuts of 0.5 µm, at a pitch of 1 µm
    assert corners(13) == {(50 + x, 40 + y) for x in edges for y in edges}
    assert sorted((label.text, *np.round(label.origin, 6), label.layer) for label in cell.labels) == [
        ("P1", 0, 0, 4),
        ("P2", 90, 40, 3),
    ]


def test_pictures_show_a_via_where_its_cuts_are():
    stack = load_stackup("sg13g2")
    coil = symmetric(turns=3, width=20e-6, spacing=2.01e-6, inner_diameter=106.24e-6, sides=8).on(stack)
    shown = [shapely.Polygon([(z.real, z.imag) for z in outline / stack.grid]) for outline in landings(coil)]
    assert min(polygon.area for polygon in shown) < 0.98 * (20e-6 / stack.grid) ** 2
    for polygon, cuts in zip(shown, draw(coil, stack).cuts, strict=True):
        assert shapely.distance(polygon, shapely.points(shapely.get_coordinates(cuts))).max() < 1


DOWN = [(0, 0, "top"), (1, 0, "top"), (1, 0, "inner1")]
THROUGH = [(0, 0, "top"), (1, 0, "top"), (1, 0, "inner2"), (2, 0, "inner2")]
BACK = [(0, 0, "inner1"), (2, 0, "inner1"), (2, 1, "inner1"), (2, 1, "top"), (1, 1, "top"), (1, 0, "top")]
UP_AND_ON = [(0, 0, "inner1"), (1, 0, "inner1"), (1, 0, "top"), (1.08, 0, "top"), (1.08, 0, "inner1")]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: line(*DOWN) + flat((1, -1), (1, 1), metal="inner1"), r"via at \(1 mm, 0 m\) lands on"),
        (lambda: flat((1, -1), (1, 1), metal="inner1") + line(*DOWN[::-1]), r"via at \(1 mm, 0 m\) lands on"),
        (lambda: line(*DOWN) + flat((0, -1), (0, 1), metal="inner1").moved("1.1 mm"), "lands on"),
        (lambda: line(*DOWN) + line((1, 1, "inner2"), (1, 0, "inner2"), (1, 0, "inner1")), "another via"),
        (lambda: line(*BACK, (1, 0, "inner1")), r"via at \(1 mm, 0 m\) lands on"),
        # Only the pad that runs on past a via reaches the other trace.
        (
            lambda: line(*DOWN, (1, 1, "inner1")) + flat((1.09, -1), (1.09, 1)),
            r"touch near \(1.045 mm, 0 m\)",
        ),
        # Only the outer corners of two bends meet.
        (
            lambda: flat((-1, 0), (0, 0), (0, -1)) + flat((1, 0.08), (0.08, 0.08), (0.08, 1)),
            r"\(40 µm, 40 µm",
        ),
        (lambda: flat((0, 0), (1, 0)) + flat((1, 0), (2, 0)), r"touch near \(1 mm, 0 m\)"),
        (lambda: flat((0, 0), (1, 0), (1, 1), (0, 1), (0, 0)), "cross or touch"),
        # The two pads meet under a bridge that is too short.
        (lambda: line(*UP_AND_ON, (2, 0, "inner1")), "on metal 'inner1' cross or touch"),
        (lambda: (line(*THROUGH) + flat((1, -1), (1, 1), metal="inner1")).on(LTCC), "passes through a trace"),
        (
            lambda: (line(*THROUGH) + flat((1.045, 0.095), (2, 0.095), metal="inner1")).on(LTCC),
            "passes through a trace on metal 'inner1'",
        ),
        (
            lambda: (line(*THROUGH) + flat((1, -1), (1, 1), metal="inner1")).on(
                replace(LTCC, vias=[Via("inner2", "top")])
            ),
            "passes through a trace",
        ),
        (
            lambda: spiral(turns=2, width=1e-4, spacing=1e-4, inner_diameter=4e-4, underpass="top").on(LTCC),
            "from 'top' to itself",
        ),
    ],
)
def test_a_contact_is_refused_with_its_place(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_metals_with_nothing_between_them_touch_where_they_cross():
    stack = Stackup([], [Metal("top", 4e-6, 4e-6, 4e7), Metal("inner1", 0, 4e-6, 4e7)])
    onward = line(*DOWN, (2, 0, "inner1"))
    assert onward.on(stack) == onward
    with pytest.raises(InputError, match=r"no dielectric between them, .* near \(1.5 mm, 0 m\)"):
        (onward + flat((1.5, -1), (1.5, 1))).on(stack)


def test_what_only_comes_close_is_written(tmp_path):
    near = line(*THROUGH) + flat((1.102, -1), (1.102, 1), metal="inner1") + flat((0.5, 0.051), (0.5, 1))
    assert faults(written(near, LTCC), LTCC, 3, tmp_path) == set()
