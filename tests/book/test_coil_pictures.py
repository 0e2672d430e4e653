"""What the pictures of coils promise their reader."""

import numpy as np
import pytest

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
