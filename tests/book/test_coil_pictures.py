"""What the pictures of coils promise their reader."""

import numpy as np
import pytest
import shapely

import rfbook
from rfbook import InputError, plots


def test_the_losses_stop_before_resonance_and_mark_a_frequency():
    solved = rfbook.analyze(rfbook.examples.ihp_inductor(), "sg13g2", np.arange(1, 151) * 0.2e9)
    for ax in plots.losses.__wrapped__(solved, "10 GHz").axes:
        assert ax.get_xlim()[1] == pytest.approx(0.8 * solved.srf, rel=0.02)
        assert list(ax.lines[-1].get_xdata()) == [10e9, 10e9]
    with pytest.raises(InputError, match="frequency"):
        plots.losses(solved, "10 nH")


def test_a_metal_has_one_colour_in_all_the_layouts_of_a_figure():
    coil = rfbook.examples.ihp_inductor()
    ring = rfbook.ring(inner_diameter="320 um", width="12 um", metal="Metal1")
    figure = plots.layout.__wrapped__(coil + ring, ring)
    (legend,) = figure.legends
    key = {
        text.get_text(): patch.get_facecolor()[:3]
        for text, patch in zip(legend.get_texts(), legend.get_patches(), strict=True)
    }
    assert sorted(key) == ["Metal1", "TopMetal1", "TopMetal2"]
    drawn = [{tuple(c.get_facecolor()[0][:3]) for c in ax.collections if c.get_paths()} for ax in figure.axes]
    assert drawn[0] >= set(key.values())
    assert drawn[1] == {key["Metal1"]}


@pytest.mark.parametrize("stacked", [False, True])
def test_a_winding_has_the_colour_that_lies_under_its_terminals(stacked):
    pair = rfbook.transformer(
        turns=(2, 3), width="10 um", spacing="3 um", inner_diameter="130 um", stacked=stacked
    )
    figure = plots.layout.__wrapped__(pair, by_winding=True)
    (ax,), (legend,) = figure.axes, figure.legends
    assert [text.get_text() for text in legend.get_texts()] == ["Winding 1", "Winding 2"]
    traces = {tuple(c.get_facecolor()[0][:3]): c.get_paths() for c in ax.collections}
    places = {text.get_text(): shapely.Point(text.get_position()) for text in ax.texts}
    for patch, terminals in zip(legend.get_patches(), ("12", "34"), strict=True):
        metal = shapely.MultiPolygon(
            [shapely.Polygon(path.vertices) for path in traces[patch.get_facecolor()[:3]]]
        )
        assert max(metal.distance(places[number]) for number in terminals) < 0.03
