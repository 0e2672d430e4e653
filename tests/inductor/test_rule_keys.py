"""Design rules in stack-up files."""

import json
from dataclasses import replace

import pytest

from rfbook import InputError, InputWarning, load_stackup, stackup_toml

from support import ROOT, shared

IHP = load_stackup("sg13g2")
TEXT = (ROOT / "rfbook" / "inductor" / "technology" / "presets" / "sg13g2.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize("preset", ["sg13g2", "sky130"])
def test_presets_hold_the_foundries_rules(preset):
    stack, theirs = (
        load_stackup(preset),
        json.loads(shared("tools/rules.json").read_text(encoding="utf-8"))[preset],
    )
    assert (list(stack.angles), stack.min_corner) == (
        theirs["metal_angles_deg"],
        theirs.get("min_corner_deg"),
    )
    keys = {"min_space": "min_spacing", "max_width_unslotted": "max_width"}
    parts = [(stack.metal(name), entry) for name, entry in theirs["metals"].items()]
    parts += zip(stack.vias[-2:], theirs["vias"].values(), strict=True)
    for part, entry in parts:
        for key, name in entry["rule"].items():
            value = getattr(part, keys.get(key, key)) * (1e12 if key == "min_area" else 1e6)
            assert (part.rule(keys.get(key, key)), value) == (name, pytest.approx(entry[key]))
        wide = [(rule["rule"], rule["space"]) for rule in entry.get("wide_space", [])]
        assert [
            (rule.rule, round(1e6 * rule.spacing, 6)) for rule in getattr(part, "wide_spacing", [])
        ] == wide


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('pitch = "1.96 um"', 'pitch = "1.9 um"', r"TV2\.a.*TV2\.b.*least pitch is 1\.96 µm"),
        ('size = "0.9 um"', 'size = "0.898 um"', r"TV2\.a.*off the grid of 5 nm.*900 nm"),
        (
            'max_width = "30 um"\ngds = [126',
            'max_width = "1.8 um"\ngds = [126',
            r"Slt\.c\.TM1.*TV2\.a.*TV2\.c.*1\.9 µm",
        ),
        ('max_width = "30 um"\ngds = [134', 'max_width = "1 um"\ngds = [134', r"Slt\.c\.TM2.*TM2\.a"),
        ('spacing = "5 um"', 'spacing = "1 um"', r"TM2\.bR.*less than.*TM2\.b\)"),
        ("nofill_gds = [134, 23]", "nofill_gds = [134, 0]", "both gds of metal 'TopMetal2' and nofill_gds"),
        (
            "pin_gds = [134, 2]",
            "pin_gds = [126, 2]",
            "pin_gds of metal 'TopMetal1' and pin_gds of metal 'TopMetal2'",
        ),
        ("gds = [27, 0]", "gds = [133, 0]", "via from 'TopMetal1'.*gds of the marker"),
        ("pin_gds = [[27, 2]]", "pin_gds = [27, 2]", r"such as \[\[27, 2\]\]"),
        ("text_gds = [27, 25]\n", "", "both the text_gds and the terminal_texts"),
        ('"max_width", "TM2.bR"]', '"TM2.br"]', r"Did you mean 'TM2\.bR'"),
        ('terminal_metals = ["TopMetal2"', 'terminal_metals = ["TM2"', "Unknown metal in the marker: 'TM2'"),
        ("margin =", "margn =", "Did you mean 'margin'"),
        ("[marker]", "[[marker]]", "must be a table"),
        ("angles = [0, 45, 90]", "angles = 45", "angles must be a list"),
        ("angles = [0, 45, 90]", "angles = [45]", "include both"),
        ("min_corner = 87", "min_corner = 120", "at most 90°"),
        ('"0.09 um^2"', "0.09", "min_area of metal 'Metal1'.*wrong unit"),
        ('enclosure_upper = "0.5 um"', "enclosure_upper = 0.5", "enclosure_upper.*wrong unit"),
        ('{ min_width = "TM2.a"', '{ min_with = "TM2.a"', "Did you mean 'min_width'"),
        ('wider_than = "5 um", ', "", "has no 'wider_than'"),
    ],
)
def test_rules_that_contradict_each_other_or_are_mistyped(old, new, message):
    assert old in TEXT
    with pytest.raises(InputError, match=message):
        load_stackup(TEXT.replace(old, new).encode())


def test_a_file_with_none_of_these_keys_is_not_held_to_them():
    """The first release opened these: a cut off the grid and wider than its metal, and two metals on one layer."""
    text = (ROOT / "tests" / "data" / "stackup_format_1.toml").read_text(encoding="utf-8")
    text = (
        text.replace('"1.2 um"', '"40.003 um"')
        .replace('"0.5 um"', '"35.001 um"')
        .replace("3e7", "3e7\ngds = [7, 1]")
    )
    stack = load_stackup(text.encode())
    assert load_stackup(stackup_toml(stack).encode()) == stack
    assert (stack.angles, stack.marker, stack.vias[0].margins) == ((), None, (0, 0))


def test_a_program_may_give_a_preset_a_larger_spacing():
    assert replace(IHP.metal(), min_spacing="6 um").wide_spacing == ()
    assert replace(IHP.metal(), min_spacing="3 um").wide_spacing == IHP.metal().wide_spacing


def test_a_program_may_give_a_preset_cuts_that_the_foundry_has_not():
    stack = load_stackup("sg13g2")
    with pytest.warns(InputWarning, match="TV2.b.*rules are left out"):
        denser = replace(stack, vias=[*stack.vias[:-1], replace(stack.vias[-1], pitch=1.2e-6)])
    assert (denser.vias[-1].pitch, denser.vias[-1].min_spacing) == (1.2e-6, None)
    assert load_stackup(stackup_toml(denser).encode()) == denser
    with pytest.raises(InputError, match=r"The least pitch is 2\.26 µm"):
        replace(denser, vias=[replace(denser.vias[-1], min_spacing=1.36e-6)])
