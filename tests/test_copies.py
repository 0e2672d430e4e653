"""Every kind of result survives pickle and deepcopy, whole and read-only."""

import copy
import dataclasses
import functools
import pickle
from collections.abc import Mapping

import numpy as np
import pytest

import rfbook
from rfbook import examples
from rfbook.display import Result


@functools.cache
def results():
    balun = rfbook.mixed_mode(examples.active_balun(), [(2, 3)])
    spot, f = balun.at(2.45e9), 868e6
    stage = examples.bipolar_stage()
    noise = stage.noise([f, 1e9])
    design = rfbook.synthesize("10 nH", frequency=1e8, stackup="ltcc")
    matched = rfbook.match_stage(balun, "s1", "d1", 2.45e9)
    drive = np.linspace(-40, -5, 15)
    return [
        balun,
        spot.drive("s1"),
        spot.balance("s1", "d1"),
        spot.best_termination("s1", "d1"),
        spot.closed_form_termination("s1", "d1"),
        spot.best_element("s1", "d1"),
        spot.load_map("d1", "s1", "c1"),
        spot.two_port("s1", "d1").load_stability_circle(),
        rfbook.flow_graph(spot, "s1", "d1", {"c1": "open"}),
        matched,
        matched.stability,
        rfbook.matching_networks(10 - 20j, 50, f)[0].bandwidth(),
        rfbook.mixed_mode(examples.lumped_inductor(), [(1, 2)]).inductor("d1"),
        rfbook.survey(examples.differential_amplifier()),
        noise,
        noise.parameters,
        stage.stability([f, 1e9]),
        rfbook.build_amplifier(stage, f, stackup="ltcc"),
        rfbook.pcsnim(rfbook.Mosfet(gm=0.02, cgs=0.5e-12), f),
        rfbook.cascade([(10, 2)]),
        rfbook.receiver_budget(),
        rfbook.compression_point(drive, drive + 10 - 10 * np.log10(1 + 10 ** (drive / 10 + 1))),
        rfbook.extract_substrate(
            examples.fr4_line(0.05),
            examples.fr4_line(0.2),
            length_difference="150 mm",
            thickness="35 um",
            width="2.86 mm",
            height="1.55 mm",
        ),
        design,
        rfbook.check_layout(rfbook.spiral(turns=2, width=8e-6, spacing=1e-6, inner_diameter=8e-5), "sg13g2"),
        design.analysis.winding(1),
        design.analysis.losses,
        design.analysis.currents()[0],
        rfbook.spice_model(design.analysis),
        rfbook.pi_model(design.analysis),
        rfbook.measured_inductor(design.analysis.network, "differential"),
        rfbook.synthesize_library(["10 nH", "1 pH"], frequency=1e8, stackup="ltcc"),
        rfbook.synthesize_board("10 nH", frequency="100 MHz", outline="6 mm", width="0.4 mm"),
    ]


def public_parts(value):
    """`value`, and everything that its public fields hold."""
    yield value
    if dataclasses.is_dataclass(value):
        inside = [getattr(value, field.name) for field in dataclasses.fields(value) if field.name[0] != "_"]
    elif isinstance(value, Mapping):
        inside = [*value, *value.values()]
    else:
        inside = value if isinstance(value, tuple | list) else []
    for part in inside:
        yield from public_parts(part)


def kinds(base):
    return {kind for child in base.__subclasses__() for kind in (child, *kinds(child))}


def test_no_kind_of_result_is_left_out():
    tried = {type(part) for result in results() for part in public_parts(result)}
    left_out = {kind for kind in kinds(Result) if kind.__module__.startswith("rfbook.")} - tried
    assert not left_out, "Add one of each to results()."


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda result: pickle.loads(pickle.dumps(result))])
def test_a_copy_is_whole_and_read_only(copied):
    for result in results():
        twin = copied(result)
        assert repr(twin) == repr(result)
        for old, new in zip(public_parts(result), public_parts(twin), strict=True):
            assert type(new) is type(old)
            if isinstance(new, np.ndarray):
                np.testing.assert_array_equal(new, old)
                assert not new.flags.writeable, type(result)
            elif isinstance(new, Mapping):
                with pytest.raises(TypeError):
                    new["key"] = 0
            elif isinstance(new, Result):
                with pytest.raises(dataclasses.FrozenInstanceError):
                    new.frequency = 0
            elif isinstance(new, rfbook.NotRealizable):
                assert (str(new), new.reason) == (str(old), old.reason)


def test_a_results_mapping_still_combines_like_a_dictionary():
    loads = results()[3].loads
    assert list(loads | {"d1": 0}) == list({"c1": 0} | loads | {"d1": 0}) == ["c1", "d1"]
    assert list(reversed(loads)) == list(loads.copy()) == ["c1"]
