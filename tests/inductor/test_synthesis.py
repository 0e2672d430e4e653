import csv
import io
import multiprocessing
import pickle
import re
from concurrent.futures import Future, ProcessPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import rfbook
from rfbook import (
    Design,
    InputError,
    InputWarning,
    NotRealizable,
    analyze,
    optimize_inductor,
    synthesize,
    synthesize_library,
)
from rfbook.inductor.analysis import solve

LTCC = {"frequency": 100e6, "stackup": "ltcc"}


def fresh(design):
    return analyze(design.layout, design.stackup, design.frequency).inductance[0]


@pytest.mark.filterwarnings("ignore:.*a coil of 6 sides cannot be made")
@pytest.mark.parametrize("seed", range(12))
def test_a_design_meets_its_target_when_solved_afresh(seed):
    rng = np.random.default_rng(seed)
    stack, top, width = [
        ("ltcc", 5e8, None),
        ("fr4", 3e8, None),
        ("sg13g2", 2e9, 6e-6),
        ("sky130", 1e9, 8e-6),
    ][seed % 4]
    target, tolerance = 10 ** rng.uniform(-8.6, -8), rng.choice([0.005, 0.002, 0.02])
    shape, sides = rng.choice(["spiral", "symmetric"]), rng.choice([4, 6, 8])
    design = synthesize(
        target,
        frequency=top * rng.uniform(0.1, 1),
        stackup=stack,
        shape=shape,
        sides=sides,
        width=width,
        tolerance=tolerance,
    )
    assert fresh(design) == pytest.approx(target, rel=tolerance)
    steps = np.array([design.inner_diameter, design.spacing, *design.widths]) / design.stackup.grid
    np.testing.assert_allclose(steps, steps.round(), atol=1e-6)
    assert (design.history[0].stage, design.history[-1].stage) == ("turns", "check")


def test_the_fewest_turns_that_fall_short_are_widened():
    design = synthesize(10e-9, **LTCC)
    tightest = [rfbook.spiral(turns=n, width=1e-4, spacing=1e-4, inner_diameter=2e-4) for n in (3, 4)]
    below, above = (analyze(coil, "ltcc", 1e8).inductance[0] for coil in tightest)
    assert below < 10e-9 < above
    assert design.turns == 3
    stages = [step.stage for step in design.history]
    assert list(dict.fromkeys(stages)) == ["turns", "bracket", "bisect", "secant", "check"]


@pytest.mark.parametrize(
    ("target", "options", "reason", "words"),
    [
        (0.1e-9, {}, "too small", "below the smallest"),
        (20e-9, {"area": 2e-6}, "too large", "area"),
        (60e-9, {"frequency": 3e9}, "self-resonance", "self-resonance"),
        (60e-9, {"frequency": 3e9, "accept_falling_q": True}, "self-resonance", "self-resonance"),
        (12e-9, {"frequency": 3e9}, "falling Q", "wider spacing"),
    ],
)
def test_a_refusal_offers_something_that_can_be_had(target, options, reason, words):
    with pytest.raises(NotRealizable, match=words) as caught:
        synthesize(target, **LTCC | options)
    refusal = pickle.loads(pickle.dumps(caught.value))
    assert refusal.reason == reason
    nearest = refusal.nearest
    assert nearest.inductance < 2 * nearest.analysis.dc_inductance
    assert nearest.side**2 <= options.get("area", 1)
    again = synthesize(nearest.inductance * (1 if reason == "too small" else 0.99), **LTCC | options)
    assert again.inductance == pytest.approx(nearest.inductance, rel=0.02)


def test_a_falling_q_can_be_accepted():
    design = synthesize(12e-9, frequency=3e9, stackup="ltcc", accept_falling_q=True)
    sweep = design.sweep()
    assert sweep.peak_frequency < 3e9 < sweep.srf
    assert fresh(design) == pytest.approx(12e-9, rel=0.005)


def test_hopeless_requests_end():
    for options in ({"frequency": 1e11}, {"area": 1e-9}):
        with pytest.raises(NotRealizable, match="Even") as caught:
            synthesize(1e-9, **LTCC | options)
        assert caught.value.nearest is None
    with pytest.raises(NotRealizable, match="grid"):
        synthesize(
            5e-9, frequency=1e8, stackup=replace(rfbook.load_stackup("ltcc"), grid=1e-4), tolerance=1e-4
        )


@pytest.mark.parametrize("target", [5.6e-9, 5.9e-9])
def test_part_of_a_turn_fills_a_tight_area(target):
    design = synthesize(target, area=1.25e-3**2, **LTCC)
    assert design.turns % 1
    assert design.side <= 1.25e-3
    assert fresh(design) == pytest.approx(target, rel=0.005)


@pytest.mark.parametrize(("target", "turns"), [(0.67e-9, 2), (0.8e-9, 3)])
def test_a_value_between_whole_turns_is_offered_the_nearer_coil(target, turns):
    wish = {"frequency": 2.4e9, "stackup": "sg13g2", "shape": "symmetric", "sides": 8, "width": 20e-6}
    with pytest.raises(NotRealizable, match="gap between turns") as caught:
        synthesize(target, area=0.036e-6, **wish)
    assert caught.value.reason == "gap"
    assert caught.value.nearest.turns == turns
    assert (caught.value.nearest.inductance > target) == (turns == 3)
    assert caught.value.nearest.side**2 <= 0.036e-6


def test_a_stackup_without_rules_or_a_second_metal():
    stack = rfbook.Stackup(
        [rfbook.Dielectric(540e-6, 6.0)], [rfbook.Metal("top", 540e-6, 4e-6, 4.1e7)], ground=True
    )
    with pytest.warns(InputWarning, match="was assumed|no lead"):
        design = synthesize(10e-9, frequency=1e8, stackup=stack)
    assert fresh(design) == pytest.approx(10e-9, rel=0.005)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"inductance": 4.7}, "wrong unit"),
        ({"inductance": "-1 nH"}, "positive"),
        ({"frequency": 2.4}, "wrong unit"),
        ({"width": 5e-5}, "breaks the rule of 100 µm"),
        ({"shape": "spirl"}, "Did you mean 'spiral'"),
        ({"metal": "inner2", "shape": "symmetric"}, "no metal below"),
        ({"area": 0.04}, "wrong unit"),
        ({"tolerance": 5}, "ratio"),
    ],
)
def test_bad_requests(options, message):
    with pytest.raises(InputError, match=message):
        synthesize(**{"inductance": 1e-8, **LTCC} | options)


def check_library(library):
    assert [type(entry) for entry in library] == [Design, NotRealizable, Design]
    assert library[2].inductance == pytest.approx(3e-9, rel=0.005)
    assert library[1].nearest.inductance > 0.1e-9


def test_a_library_keeps_refusals_in_place(capsys):
    stack = replace(rfbook.load_stackup("ltcc"), name='=cmd|"x", y')
    library = synthesize_library([1e-9, 0.1e-9, "3 nH"], frequency=1e8, stackup=stack, progress=True)
    check_library(library)
    assert "Synthesizing" in capsys.readouterr().err
    rows = list(csv.DictReader(io.StringIO(library.to_csv())))
    assert float(rows[2]["side"]) == pytest.approx(library[2].side)
    assert (rows[0]["stackup"], rows[1]["refusal"][:9]) == ('\'=cmd|"x", y', "too small")


def test_a_process_pool():
    with ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn")) as pool:
        check_library(synthesize_library([1e-9, 0.1e-9, 3e-9], executor=pool, **LTCC))


def test_a_local_dask_cluster():
    distributed = pytest.importorskip("distributed")
    options = {
        "n_workers": 1,
        "threads_per_worker": 2,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        check_library(synthesize_library([1e-9, 0.1e-9, 3e-9], executor=client.get_executor(), **LTCC))


def test_a_dead_worker_loses_only_its_own_result():
    class Flaky:
        def submit(self, work, *arguments):
            future = Future()
            future.set_exception(MemoryError()) if 2e-9 in arguments else future.set_result(work(*arguments))
            return future

    library = synthesize_library([1e-9, 2e-9], executor=Flaky(), **LTCC)
    assert (type(library[0]), library[1].reason) == (Design, "failed")


def test_optimised_coils_beat_the_compact_one_and_their_neighbours():
    wish = {"frequency": 2.45e9, "stackup": "cmos350", "area": 180e-6**2}
    compact, uniform = synthesize(2e-9, **wish), optimize_inductor(2e-9, taper=False, **wish)
    tapered = optimize_inductor(2e-9, **wish)
    assert 1.5 * compact.quality < uniform.quality <= tapered.quality
    for design in (uniform, tapered):
        assert fresh(design) == pytest.approx(2e-9, rel=0.005)
        assert design.side <= 180e-6
    for width in (6e-6, 9e-6, 12e-6):
        assert synthesize(2e-9, width=width, **wish).quality < 1.01 * uniform.quality
    assert optimize_inductor(2e-9, taper=False, **wish).layout == uniform.layout


def test_a_generous_area_does_no_harm():
    wish = {"frequency": 2.4e9, "stackup": "ltcc", "taper": False}
    fair, vast = (optimize_inductor(3e-9, area=area, **wish) for area in (9e-6, 900e-6))
    assert vast.quality > 0.97 * fair.quality


@pytest.mark.parametrize(
    ("target", "wish", "smaller", "larger"),
    [
        # Two turns just reach the target, and not at the width that the next row of via cuts needs.
        (2e-9, {"frequency": 2.4e9, "stackup": "sg13g2", "shape": "symmetric", "sides": 8}, 345e-6, 350e-6),
        # The estimate ranks these turns wrongly: the first by their magnetic part, and the second by their charge.
        (30e-9, {"frequency": 500e6, "stackup": "ltcc", "shape": "symmetric"}, 3193e-6, 3224e-6),
        (6e-9, {"frequency": 2.4e9, "stackup": "sg13g2"}, 364e-6, 368e-6),
    ],
)
def test_more_area_gives_no_less_q_where_the_turns_change(target, wish, smaller, larger):
    before, after = (
        optimize_inductor(target, area=side**2, taper=False, **wish) for side in (smaller, larger)
    )
    assert after.quality > 0.995 * before.quality


def test_a_free_inductance_gives_a_higher_impedance():
    wish = {"frequency": 1e9, "stackup": "ltcc", "area": 4e-6, "objective": "impedance", "taper": False}
    free = optimize_inductor(None, **wish)
    assert free.resonant_impedance > 2 * optimize_inductor(5e-9, **wish).resonant_impedance
    assert free.side <= 2e-3


def test_the_trade_off_never_falls():
    curve = rfbook.quality_against_area(3e-9, [0.3e-6, 1.5e-6, 4e-6], taper=False, **LTCC)
    assert curve[0].reason == "too large"
    assert curve[1].quality < curve[2].quality


def test_round_off_in_the_solver_does_not_steer_the_optimiser(monkeypatch):
    wish = {"frequency": 2.45e9, "stackup": "cmos350", "area": 250e-6**2}
    plain, rng = optimize_inductor(3e-9, **wish), np.random.default_rng(0)

    def jittered(layout, stackup, frequency, mesh, **options):
        return solve(layout, stackup, frequency * (1 + 1e-6 * rng.normal()), mesh, **options)

    monkeypatch.setattr("rfbook.inductor.synthesis.trials.solve", jittered)
    assert optimize_inductor(3e-9, **wish).layout == plain.layout


def test_one_small_octagonal_turn_brings_its_leads_together():
    design = synthesize("60 pH", frequency="60 GHz", stackup="sg13g2", shape="symmetric", sides=8, width=6e-6)
    assert (design.turns, design.inner_diameter) == (1, pytest.approx(36e-6, rel=0.05))
    assert fresh(design) == pytest.approx(60e-12, rel=0.005)
    (name,) = rfbook.export_files(design, formats="gds")
    assert re.fullmatch(r"L(59p[789]|60|60p[123])pH\.gds", name)


def test_a_round_coil_of_many_turns_fits_its_board():
    design = synthesize(
        "10 uH", frequency="100 kHz", stackup="fr4", sides=32, width="0.5 mm", area="2500 mm2"
    )
    assert (design.turns, design.side) == (13, pytest.approx(49.4e-3, rel=0.012))
    assert design.inductance == pytest.approx(10e-6, rel=0.005)


def test_turns_are_added_past_the_usual_limit_if_the_area_demands_it(monkeypatch):
    """With the limits lowered to two and to four turns, which keeps the models small."""
    monkeypatch.setattr("rfbook.inductor.synthesis.compact.MAX_BARS", 16)
    monkeypatch.setattr("rfbook.inductor.synthesis.compact._MOST_BARS", 32)
    wish = LTCC | {"sides": 8, "area": 25e-6}
    design = synthesize(45e-9, **wish)
    assert design.turns == 3
    assert design.side <= 5e-3
    assert fresh(design) == pytest.approx(45e-9, rel=0.005)
    with pytest.raises(NotRealizable, match="more than 4 turns of 8 sides, and the solver") as caught:
        synthesize(110e-9, **wish)
    assert caught.value.nearest.turns == 4


def test_the_resonant_impedance_is_that_of_the_tuned_coil():
    """At a low Q, where (ωL)² / R is not enough."""
    design = synthesize(2e-9, frequency=1e7, stackup="ltcc")
    assert design.quality < 2
    coil = design.analysis.impedance[-1]
    capacitors = -1j * abs(coil) * np.geomspace(0.5, 20, 4001)
    tank = coil * capacitors / (coil + capacitors)
    assert design.resonant_impedance == pytest.approx(abs(tank).max(), rel=1e-4)
