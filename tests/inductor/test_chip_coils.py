"""Generated coils keep the foundries' rules, by an independent check of their files."""

import re
import shutil
from dataclasses import replace

import gdstk
import numpy as np
import pytest
import shapely

import rfbook
from rfbook import InputError, analyze, ring, shield, spiral, symmetric, trace, transformer
from rfbook.inductor.geometry.drawing import draw, via_cuts
from rfbook.inductor.geometry.shapes import DoesNotFit

from support.chip_coils import PROCESSES, chip_coil, stackup
from support.fasthenry import run_fasthenry
from support.round_trips import exported, figure_errors
from support.rule_oracle import oracle

UM = 1e-6
IHP = stackup("sg13g2")
SIZES = {"width": 10 * UM, "spacing": 2 * UM}
STACKED = {"turns": (2, 2), "inner_diameter": 100 * UM, "stacked": True, **SIZES}


def findings(layout, process, folder):
    (path := folder / "coil.gds").write_bytes(exported(layout, stackup(process)))
    return oracle()(path, process, advisory=True)


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_200_seeded_coils_are_all_drawn_and_have_no_finding(first, tmp_path):
    for coil in map(chip_coil, range(first, first + 50)):
        assert findings(coil.layout(), coil.process, tmp_path) == {}, coil


def test_coils_on_the_thin_metals_keep_their_rules_for_slanting_edges_and_islands():
    for coil in (chip_coil(seed, deep=True) for seed in (100024, 100042, 100044)):
        assert not rfbook.check_layout(coil.layout(), coil.process), coil


@pytest.mark.parametrize("process", PROCESSES)
def test_a_coil_with_a_slit_ring_and_a_shield_has_no_finding(process, tmp_path):
    top, _, low = stackup(process).metals[:-4:-1]
    least = {"width": top.min_width, "spacing": top.min_spacing}
    coil = symmetric(turns=3, inner_diameter=40.003 * UM, sides=8, **least)
    guard = ring(inner_diameter=90 * UM, width=top.min_width, sides=8, gap=top.min_spacing).grounded()
    screen = shield(side=20 * UM, metal=low.name, width=low.min_width, spacing=0.303 * UM)
    assert findings((coil + guard).moved(1.0012 * UM, turn=90), process, tmp_path) == {}
    assert findings((coil + screen).moved(1.0012 * UM, turn=90), process, tmp_path) == {}


def test_a_spacing_under_the_rule_is_drawn_as_asked(tmp_path):
    coil = spiral(turns=3, width=5 * UM, spacing=1.98 * UM, inner_diameter=50 * UM, sides=8)
    assert set(findings(coil, "sg13g2", tmp_path)) == {"TM2.b"}


def test_a_narrow_slanting_trace_gets_a_pad_and_is_not_widened_elsewhere(tmp_path):
    corners = [(0, 0, "TopMetal2"), (50, 50, "TopMetal2"), (50, 50, "TopMetal1"), (100, 0, "TopMetal1")]
    line = trace([(x * UM, y * UM, metal) for x, y, metal in corners], 2 * UM)
    assert findings(line, "sg13g2", tmp_path) == {}
    for shape in draw(line, IHP).shapes:
        assert shape.area * IHP.grid**2 == pytest.approx(2 * UM * (50 * 2**0.5 + 1) * UM, rel=0.01)


def test_the_solver_has_the_cuts_of_the_file(tmp_path):
    for coil in map(chip_coil, (0, 1, 4, 5, 44)):
        stack = stackup(coil.process)
        layout = coil.layout().on(stack)
        (tmp_path / "coil.gds").write_bytes(exported(layout, stack))
        polygons, layers = (
            gdstk.read_gds(tmp_path / "coil.gds").cells[0].polygons,
            [v.gds for v in stack.vias],
        )
        drawn = [p.area() * UM**2 for p in polygons if (p.layer, p.datatype) in layers]
        solved = [area for _, areas in via_cuts(layout, stack) for area in areas]
        np.testing.assert_allclose(sorted(solved), sorted(drawn), rtol=1e-6)


@pytest.mark.parametrize(("width", "hole"), [(2, 9), (10, 25), (25, 55)])
def test_an_octagon_round_a_small_hole_is_mirrored_and_has_its_cuts(width, hole):
    coil = symmetric(turns=3, width=width * UM, spacing=2 * UM, inner_diameter=hole * UM, sides=8).on(IHP)
    assert coil.extent[0] == pytest.approx((hole + 6 * width + 8) * UM)
    # Seen from above, with the underpasses, the two halves are alike.
    plan = shapely.union_all([shapely.Polygon(np.c_[z.real, z.imag] / UM) for _, z in coil.polygons()])
    assert (plan ^ shapely.transform(plan, lambda xy: xy * [-1, 1])).area < 0.01 * plan.area
    across = int((width - 1.9) / 1.96) + 1
    assert min(len(centres) for centres, _ in via_cuts(coil, IHP)) >= 0.85 * across**2


def test_inductance_is_smooth_where_an_octagon_stops_being_regular():
    coils = (symmetric(turns=2, inner_diameter=hole * UM, sides=8, **SIZES) for hole in range(50, 68, 3))
    steps = np.diff([analyze(coil, IHP, 1e8, capacitance=False).inductance[0] for coil in coils])
    assert steps.min() > 0.7 * steps.max()


@pytest.mark.parametrize(
    ("make", "options", "cause"),
    [
        (spiral, {"turns": 2.5, "sides": 8}, "inner side would have no length"),
        (spiral, {"turns": 2, "sides": 32}, "no length|touch"),
        (symmetric, {"turns": 3, "sides": 8}, "crossings and their vias"),
        (symmetric, {"turns": 1, "sides": 16}, "two leads"),
        (transformer, {"turns": (2, 2), "sides": 8}, "inner side would have no length"),
        (transformer, {"turns": (2, 2), "stacked": True}, "two vias"),
    ],
)
def test_a_refusal_names_its_cause_and_the_nearest_hole(make, options, cause):
    with pytest.raises(DoesNotFit, match=cause) as refusal:
        make(inner_diameter=0.1 * UM, **options, **SIZES)
    advised = str(refusal.value).split("they need ")[1].split(". ")[0]
    assert make(inner_diameter=advised, **options, **SIZES)
    with pytest.raises(DoesNotFit):
        make(inner_diameter=0.97 * refusal.value.needed, **options, **SIZES)


@pytest.mark.parametrize("make", [spiral, symmetric])
def test_a_refused_outer_diameter_is_answered_with_one(make):
    with pytest.raises(DoesNotFit, match="leave no hole") as refusal:
        make(turns=9, outer_diameter=200 * UM, sides=8, **SIZES)
    advised = str(refusal.value).split("outer diameter of ")[1].split(". ")[0]
    assert make(turns=9, outer_diameter=advised, sides=8, **SIZES)


def test_what_no_hole_can_mend_is_refused_as_such():
    with pytest.raises(InputError, match="cannot be drawn round any hole"):
        symmetric(turns=2, inner_diameter=100 * UM, underpass="TopMetal1", tap="TopMetal1", **SIZES)
    with pytest.raises(InputError, match="for its lower winding"), pytest.warns(rfbook.InputWarning):
        transformer(**STACKED).on(rfbook.Stackup([], IHP.metals[-1:]))
    with pytest.raises(InputError, match="longer than the ring's side"):
        ring(inner_diameter=100 * UM, width=5 * UM, sides=8, gap=50 * UM)


@pytest.mark.skipif(not shutil.which("fasthenry"), reason="needs fasthenry on PATH; it is not packaged")
@pytest.mark.parametrize("sides", [4, 8])
def test_a_stacked_transformer_against_fasthenry(sides, tmp_path):
    coil = transformer(sides=sides, **STACKED)
    in_air = rfbook.Stackup([], IHP.metals, vias=IHP.vias)
    text = rfbook.fasthenry_input(coil, in_air, [1e8], across=3, through=1)
    theirs = run_fasthenry(text, tmp_path)[0].imag / (2e8 * np.pi)
    ours, own = analyze(coil, in_air, 1e8, capacitance=False, corners=False), np.diag(theirs)
    assert [ours.inductance[0], ours.winding(2).inductance[0]] == pytest.approx(own, rel=0.01)
    assert ours.coupling[0, 0, 1] == pytest.approx(theirs[0, 1] / np.sqrt(own.prod()), abs=0.005)
    interleaved = analyze(
        transformer(sides=sides, **STACKED | {"stacked": False}), IHP, 1e8, capacitance=False
    )
    assert ours.coupling[0, 0, 1] > interleaved.coupling[0, 0, 1]


@pytest.mark.parametrize("sides", [4, 8, 16])
def test_stacked_windings_lie_over_each_other_and_are_one_to_one(sides):
    coil = transformer(sides=sides, **STACKED)
    upper, lower = (
        shapely.LineString([(z.real, z.imag) for z in path.points[: path.runs()[0][1] + 1]])
        for path in coil.paths
    )
    assert upper.buffer(1e-12).covers(lower)
    assert lower.length > 0.95 * upper.length
    solved = analyze(coil, IHP, 1e8, capacitance=False)
    # A round secondary leaves out one whole side of its 32.
    share = 0.01 if sides <= 8 else 1 / 32
    assert solved.winding(2).inductance[0] == pytest.approx(solved.inductance[0], rel=share)
    # Bare spirals on the two metals, with no leads to part them, are the limit.
    one, other = (
        spiral(turns=2, inner_diameter=100 * UM, sides=sides, metal=metal.name, underpass=False, **SIZES)
        for metal in IHP.metals[-2:]
    )
    assert (
        solved.coupling[0, 0, 1] > 0.96 * analyze(one + other, IHP, 1e8, capacitance=False).coupling[0, 0, 1]
    )


def test_a_stacked_octagon_fits_round_every_hole_above_its_least():
    for hole in range(30, 60):
        assert transformer(sides=8, **STACKED | {"inner_diameter": hole * UM})


def test_a_slit_ring_takes_no_inductance():
    coil, sizes = (
        spiral(turns=2, inner_diameter=80 * UM, **SIZES),
        {"inner_diameter": 150 * UM, "width": 10 * UM},
    )
    alone, slit, closed = (
        analyze(each, IHP, 2e9, capacitance=False).inductance[0]
        for each in (coil, coil + ring(gap=5 * UM, **sizes), coil + ring(**sizes))
    )
    assert slit == pytest.approx(alone, rel=0.005)
    assert closed < 0.95 * alone


def test_a_shield_is_one_piece_with_no_loop_and_only_right_angles():
    ((_, outline),) = shield(side=100 * UM, metal="Metal1", width=3 * UM, spacing=1 * UM).polygons()
    edges = np.roll(outline, -1) - outline
    assert (edges.real * edges.imag == 0).all()


@pytest.mark.parametrize(
    "coil",
    [
        transformer(sides=8, **STACKED),
        # Its outermost cuts are nearer to the centre line of the narrow second turn than to their own.
        spiral(turns=2, width=[20 * UM, 5 * UM], spacing=2 * UM, inner_diameter=150 * UM),
        symmetric(turns=3, inner_diameter=25 * UM, sides=8, tap=True, **SIZES),
    ],
    ids=lambda coil: coil.name,
)
def test_the_new_shapes_read_back(coil):
    read = rfbook.read_layout(exported(coil, IHP), IHP)
    assert len(read.terminals) == len(coil.terminals)
    assert (figure_errors(coil, read, IHP, capacitance=False) < 0.02).all()


def test_lumped_vias_have_the_cuts_that_are_drawn():
    coil = spiral(turns=2, inner_diameter=25 * UM, sides=8, **SIZES).on(IHP)
    via, ((centres, _),) = IHP.vias[-1], via_cuts(coil, IHP)
    assert len(centres) < via.cuts(10 * UM) ** 2
    ideal = replace(IHP, vias=[*IHP.vias[:-1], replace(via, resistance=0.0)])
    real, bare = (analyze(coil, each, 1e3, capacitance=False, corners=False) for each in (IHP, ideal))
    assert real.resistance[0] - bare.resistance[0] == pytest.approx(via.resistance / len(centres))
    sigma = float(re.search(r"sigma=(\S+) nwinc=1 ", rfbook.fasthenry_input(coil, IHP, [1e8]))[1])
    rise = np.ptp([metal.z + metal.thickness / 2 for metal in IHP.metals[-2:]])
    assert rise / (sigma * (10 * UM) ** 2) == pytest.approx(via.resistance / len(centres))
