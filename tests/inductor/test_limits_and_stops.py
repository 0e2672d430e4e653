"""What a search says of its limits, and how it is watched and stopped."""

import pickle
import re
from dataclasses import replace

import numpy as np
import pytest

import rfbook
from rfbook import NotRealizable, optimize_inductor, synthesize
from rfbook.inductor.technology.rules import WideSpacing

LTCC = {"frequency": 100e6, "stackup": "ltcc"}


def offered_area(text):
    return re.search(r'area="(.+?)"', text)[1]


def says(design, *phrases):
    return len(design.limits) == len(phrases) and all(
        any(p in limit for limit in design.limits) for p in phrases
    )


def test_the_limits_are_those_at_which_the_coil_stands():
    compact = synthesize(10e-9, width=150e-6, **LTCC)
    assert says(compact, "150 µm (set by the argument width)", "100 µm (min_spacing of top)")
    assert all(limit in repr(compact) for limit in compact.limits)
    assert says(optimize_inductor(10e-9, area=9e-6, **LTCC), "fills the area of 3 mm by 3 mm", "min_spacing")
    assert says(optimize_inductor(3e-9, area=1e-2, **LTCC), "15 times the compact")
    tank = optimize_inductor(None, frequency=2e9, stackup="ltcc", area=9e-6, objective="impedance")
    assert any("self-resonance" in limit for limit in tank.limits)
    assert tank.inductance < 2 * tank.analysis.dc_inductance


def with_rules(**rules):
    stack = rfbook.load_stackup("ltcc")
    return replace(stack, metals=[replace(metal, **rules) for metal in stack.metals])


def test_a_greatest_width_binds_and_is_named():
    design = optimize_inductor(10e-9, frequency=1e8, stackup=with_rules(max_width=150e-6), area=9e-6)
    assert max(design.widths) == pytest.approx(150e-6)
    assert "The width is at its greatest, 150 µm (max_width of top)." in design.limits


def test_narrow_turns_are_chosen_if_wide_ones_must_stand_far_apart():
    stack = with_rules(wide_spacing=[WideSpacing(wider_than=250e-6, spacing=800e-6)])
    design = optimize_inductor(10e-9, frequency=1e8, stackup=stack, area=9e-6)
    assert (max(design.widths), design.spacing) == pytest.approx((250e-6, 100e-6))
    assert any("wide_spacing" in limit for limit in design.limits)


def test_the_advice_comes_true():
    compact = pickle.loads(pickle.dumps(synthesize(10e-9, **LTCC)))
    promised = float(re.search(r"an estimated (\S+),", compact.advice)[1])
    best = optimize_inductor(10e-9, area=offered_area(compact.advice), **LTCC)
    assert best.quality == pytest.approx(promised, rel=0.1)
    assert compact.advice in repr(compact)
    assert not best.advice


def test_there_is_no_advice_for_a_coil_that_is_as_wide_as_it_may_be():
    assert not synthesize(2e-9, frequency=1e8, stackup=with_rules(max_width=100e-6)).advice


@pytest.mark.parametrize("area", [1e-8, 1e-6])
def test_the_area_that_a_refusal_names_will_do(area):
    with pytest.raises(NotRealizable, match=r"100 µm \(min_width of top\)") as caught:
        optimize_inductor(10e-9, area=area, **LTCC)
    design = synthesize(10e-9, area=offered_area(str(caught.value)), **LTCC)
    assert design.inductance == pytest.approx(10e-9, rel=0.005)


def test_a_watch_sees_the_share_rise_and_the_coil_improve(capsys):
    states = []
    design = optimize_inductor(10e-9, area=9e-6, watch=states.append, progress=True, **LTCC)
    assert "Optimising" in capsys.readouterr().err
    assert (np.diff([state.done for state in states]) >= 0).all()
    assert states[0].layout is None
    assert (states[-1].done, states[-1].layout, states[-1].quality) == (1, design.layout, design.quality)
    first = next(state for state in states if state.layout)
    assert first.done < 0.5
    assert first.inductance == pytest.approx(10e-9, rel=0.03)


def interrupting(after):
    """A watch that acts as Ctrl-C, once."""
    pending = [True]

    def watch(state):
        if state.done >= after and pending and pending.pop():
            raise KeyboardInterrupt

    return watch


@pytest.mark.parametrize("watch", [lambda state: True, interrupting(0), interrupting(0.4)])
def test_a_stopped_search_still_meets_its_target(watch):
    design = optimize_inductor(10e-9, area=9e-6, watch=watch, **LTCC)
    assert "stopped early" in design.limits[-1]
    assert rfbook.analyze(design.layout, "ltcc", 1e8).inductance[0] == pytest.approx(10e-9, rel=0.005)
    assert design.side <= 3e-3


def test_a_stopped_compact_search_offers_what_it_has():
    with pytest.raises(NotRealizable, match="was stopped") as caught:
        synthesize(60e-9, frequency=3e9, stackup="ltcc", watch=lambda state: True)
    assert caught.value.reason == "stopped"
    assert caught.value.nearest.turns > 1


@pytest.mark.parametrize("stop", ["watch", "keyboard"])
def test_stopped_libraries_keep_what_they_found(stop):
    def watch():
        return (lambda state: state.done > 0.4) if stop == "watch" else interrupting(0.4)

    library = rfbook.synthesize_library([1e-9, 2e-9, 3e-9], watch=watch(), **LTCC)
    curve = rfbook.quality_against_area(3e-9, [2e-6, 3e-6, 4e-6], watch=watch(), **LTCC)
    for stopped in (library, curve):
        assert (len(stopped.designs), stopped[2].reason) == (2, "stopped")


def test_a_watch_must_be_a_function():
    with pytest.raises(rfbook.InputError, match="watch must be a function"):
        optimize_inductor(10e-9, area=9e-6, watch=True, **LTCC)
