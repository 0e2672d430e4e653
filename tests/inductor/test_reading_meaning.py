"""Layouts that can be misread: which metal is the coil, where its ports are, and what the rest is tied to."""

import gdstk
import pytest

import rfbook
from rfbook import InputWarning, LayoutRefused, read_layout

from support.drawn import (
    SPIRAL,
    TEXT,
    TOP,
    TOP_VIA,
    UNDER,
    UNDERPASS,
    box,
    coil,
    cut_out,
    cuts,
    gds,
    labels,
    path,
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
