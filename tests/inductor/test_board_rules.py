"""The coils that synthesis may give on a board keep its rules, and the check still finds real faults there."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
import shapely

import rfbook
from rfbook import check_layout, spiral, symmetric
from rfbook.inductor.geometry.drawing import via_cuts
from rfbook.inductor.geometry.shapes import DoesNotFit
from rfbook.inductor.synthesis.coil import Coil, make_family

from support.rule_oracle import drawn


@pytest.mark.parametrize("stackup", ["pcb2", "pcb4", "fr4"])
def test_tight_coils_of_every_family_are_clean(stackup):
    rng = np.random.default_rng(len(stackup) + ord(stackup[-1]))
    for shape, sides in itertools.product(("spiral", "symmetric"), (4, 8, 16, 32)):
        family = make_family(stackup, shape, sides, None, None, None, None)
        wide = family.fitted(
            Coil(2, (family.snapped(family.width * rng.uniform(1, 4)),) * 2, family.spacing, 0)
        )
        looser = family.fitted(replace(wide, inner_diameter=wide.inner_diameter * rng.uniform(1, 2)))
        for coil in (family.tightest(4), looser):
            assert not check_layout(family.layout(coil), family.stackup), (shape, sides, coil)


def test_a_round_symmetric_coil_keeps_its_spacing_where_its_flats_are_cut():
    for hole in np.linspace(2.62e-3, 3.3e-3, 12):
        coil = symmetric(turns=2, width=602e-6, spacing=152e-6, inner_diameter=hole, sides=32)
        assert not check_layout(coil, "pcb2"), hole


def test_a_ring_is_measured_from_the_round_hole():
    def rings(radius):
        pads = [(name, shapely.Point(0, 0).buffer(radius, 64)) for name in ("top", "bottom")]
        found = check_layout(drawn(pads, [(("bottom", "top"), shapely.box(-150, -150, 150, 150))]), "pcb2")
        return [finding.key for finding in found if "enclosure" in finding.key]

    assert rings(302) == []
    assert rings(295) == ["enclosure_lower", "enclosure_upper"]


def test_holes_with_no_room_for_their_rings_are_left_out():
    stack = rfbook.load_stackup("pcb4")
    # The lead leaves the last side of this octagon at 45°, so it cannot hold the square of four.
    coil = spiral(turns=2, width=1.5e-3, spacing=0.2e-3, inner_diameter=3e-3, sides=8).on(stack)
    assert [len(centres) for centres, _ in via_cuts(coil, stack)] == [1]
    assert not check_layout(coil, stack)


@pytest.mark.parametrize(
    ("corners", "is_neck"),
    [
        ([(0, 0), (900, 0), (900, 80), (700, 900), (0, 900)], False),  # a blunted corner
        ([(0, 0), (900, 0), (900, 900), (450, 100), (0, 900)], True),  # a notch that nearly parts it
        ([(0, 0), (900, 0), (900, 100), (0, 300)], True),  # a taper
    ],
)
def test_a_blunted_corner_is_no_neck(corners, is_neck):
    found = check_layout(drawn([("top", shapely.Polygon(corners))]), "fr4")
    assert ("min_width" in found.rules) == is_neck


@pytest.mark.parametrize("options", [{}, {"shape": "round", "layers": 2}, {"layers": 4}])
def test_a_board_coil_that_does_not_fit_names_the_nearest_outline(options):
    sizes = {"turns": 6, "width": 1e-3, "spacing": 0.3e-3, **options}
    with pytest.raises(DoesNotFit) as refusal:
        rfbook.board_spiral(outline="30 x 8 mm", **sizes)
    assert rfbook.board_spiral(outline=str(refusal.value).split("It needs ")[1].split(",")[0], **sizes)
    assert rfbook.board_spiral(outline=(30e-3, refusal.value.needed), **sizes)
    with pytest.raises(DoesNotFit):
        rfbook.board_spiral(outline=(30e-3, 0.98 * refusal.value.needed), **sizes)
