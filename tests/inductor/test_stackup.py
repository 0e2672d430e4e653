import json
import re

import numpy as np
import pytest

from rfbook import Dielectric, InputError, Metal, Stackup, Via, load_stackup, stackup_toml
from rfbook.inductor.stackup_file import PRESETS

from support import ROOT, shared

FORMAT_1 = ROOT / "tests" / "data" / "stackup_format_1.toml"
TEXT = FORMAT_1.read_text(encoding="utf-8")


def test_a_format_1_file_reads_whole():
    """Users have stored files like this one. It must never be edited."""
    assert load_stackup(FORMAT_1) == Stackup(
        [Dielectric(300e-6, 11.9, 0, 2.5, "silicon"), Dielectric(8e-6, 4.1, 0.001)],
        [
            Metal("under", 303e-6, 1e-6, 3e7),
            Metal(
                "top", 305e-6, 2.5e-6, 5.8e7, min_width=2e-6, min_spacing=1.5e-6, max_width=30e-6, gds=(7, 1)
            ),
        ],
        True,
        [Via("under", "top", 0.8, 1.2e-6, size=0.5e-6, gds=(6, 0))],
        name="Prüfung",
        grid=1e-8,
        source="invented",
        assumed=["everything"],
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_however_it_was_saved(encoding, end):
    assert load_stackup(TEXT.replace("\n", end).encode(encoding)) == load_stackup(FORMAT_1)


@pytest.mark.parametrize("name", PRESETS)
def test_presets_round_trip_and_say_what_is_assumed(name):
    stack = load_stackup(name)
    assert load_stackup(stackup_toml(stack).encode()) == stack
    assert stack.assumed
    assert all(metal.min_width and metal.min_spacing for metal in stack.metals)


def test_awkward_names_round_trip():
    stack = Stackup([], [Metal('a"\\\nb = 1 <é>', 0, 1e-6, 1e7)], name="x\x7f'y")
    assert load_stackup(stackup_toml(stack).encode()) == stack


@pytest.mark.parametrize(("name", "key"), [("sg13g2", "ihp_sg13g2"), ("sky130", "sky130")])
def test_presets_hold_the_foundries_numbers(name, key):
    stack, theirs = load_stackup(name), json.loads(shared("reference/stackups.json").read_text())[key]
    silicon = sum(layer.thickness for layer in stack.dielectrics if layer.conductivity)
    assert [metal.name for metal in stack.metals] == [metal["name"] for metal in theirs["metals"]]
    ours = [(metal.z - silicon, metal.thickness, metal.conductivity) for metal in stack.metals]
    np.testing.assert_allclose(
        ours, [(m["z_bottom"], m["t"], m["sigma"]) for m in theirs["metals"]], rtol=1e-4
    )


def test_via_resistance():
    assert load_stackup("sg13g2").via_resistance(6, 5, 12e-6) == pytest.approx(1.1 / 36)
    assert load_stackup("sg13g2").via_resistance(4, 6, 1e-6) == pytest.approx(1.1 + 2.2)
    assert load_stackup("fr4").via_resistance(0, 1, 1e-3) == pytest.approx(1.55e-3 / (5.8e7 * 1e-6))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("permittivity = 4.1", "permitivity = 4.1", "'permitivity'.*Did you mean 'permittivity'"),
        ("ground =", "gruond =", "Did you mean 'ground'"),
        ("format = 1", "", "'format = 1' is missing"),
        ("format = 1", "format = 2", "format = 2 is not one"),
        ('"2.5 um"', "2.5", "thickness of metal 'top' is 2.5 m, which suggests a wrong unit"),
        ('"2.5 um"', "2.5 um", "not valid TOML.*line"),
        ('"2.5 um"', '"-2.5 um"', "must be positive, not -2.5 um"),
        ("5.8e7", "58", "58 S/m"),
        ("5.8e7", "nan", "must be finite"),
        ('"305 um"', '"303.5 um"', "overlaps 'under'"),
        ('upper = "top"', 'upper = "Top"', "Unknown metal 'Top'"),
        ("[[vias]]", "[vias]", "double brackets"),
        ("ground = true", 'ground = "no"', "true or false"),
        ("conductivity = 3e7", "", "has no 'conductivity'"),
    ],
)
def test_bad_files(old, new, message):
    assert old in TEXT
    with pytest.raises(InputError, match=re.compile(f"^mine.toml.*{message}")):
        load_stackup(TEXT.replace(old, new).encode(), name="mine.toml")


def test_unknown_preset():
    with pytest.raises(InputError, match="Did you mean 'sg13g2'"):
        load_stackup("sg13g")
