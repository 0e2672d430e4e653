import json
import re
from dataclasses import replace

import numpy as np
import pytest

from rfbook import (
    Cover,
    Dielectric,
    InputError,
    InputWarning,
    Metal,
    Stackup,
    Via,
    load_stackup,
    plots,
    stackup_toml,
)
from rfbook.inductor.technology.stackup_file import PRESETS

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


def test_a_stray_byte_spoils_no_other_text():
    assert load_stackup(TEXT.encode() + "# 25 °C".encode("cp1252")) == load_stackup(FORMAT_1)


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
        pytest.param(TEXT, f"```toml\n{TEXT}```", "backticks", id="fenced"),
        ("[[vias]]", "[vias]", "double brackets"),
        ("ground = true", 'ground = "no"', "true or false"),
        ("conductivity = 3e7", "", "has no 'conductivity'"),
        (
            "= 3e7",
            '= 3e7\nsheet_resistance = "11 mohm/sq"',
            "conductivity and the sheet_resistance.*contradict",
        ),
        ("conductivity = 2.5", 'conductivity = 0\nresistivity = "50 ohm cm"', "contradict"),
        ("conductivity = 3e7", "resistivity = 1.7", "resistivity of metal 'under'.*wrong unit"),
        ("conductivity = 3e7", "resistivity = 0", "must be positive"),
        ("conductivity = 3e7", 'resistivity = "11 mohm/sq"', "must be a resistivity"),
        ("conductivity = 2.5", "sheet_resistance = 5", "Unknown key.*'sheet_resistance'"),
    ],
)
def test_bad_files(old, new, message):
    assert old in TEXT
    with pytest.raises(InputError, match=re.compile(f"^mine.toml.*{message}")):
        load_stackup(TEXT.replace(old, new).encode(), name="mine.toml")


def test_unknown_preset():
    with pytest.raises(InputError, match="Did you mean 'sg13g2'"):
        load_stackup("sg13g")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("conductivity = 2.5", 'resistivity = "40 ohm cm"'),
        ("conductivity = 2.5", 'resistivity = "40 Ω·cm"'),
        ("conductivity = 2.5", "resistivity = 0.4"),
        ("conductivity = 2.5", 'conductivity = "25 mS/cm"\nresistivity = "0.4 ohm-m"'),
        ("conductivity = 3e7", 'resistivity = "3.333333 uohm-cm"'),
        ("conductivity = 3e7", 'sheet_resistance = "33.33333 mohm/sq"'),
        ("conductivity = 3e7", 'sheet_resistance = "33.33333 mΩ/□"'),
        ("conductivity = 3e7", "sheet_resistance = 0.03333333"),
        ("conductivity = 3e7", 'conductivity = "3×10⁷ S/m"\nsheet_resistance = "33 mohm/sq"'),
    ],
)
def test_what_process_tables_give(old, new):
    assert old in TEXT
    stack = load_stackup(TEXT.replace(old, new).encode())
    assert (stack.dielectrics[0].conductivity, stack.metals[0].conductivity) == pytest.approx((2.5, 3e7))
    assert load_stackup(stackup_toml(stack).encode()) == stack


def test_an_ounce_of_copper_has_half_a_milliohm_a_square():
    copper = Metal("top", "62 mil", "1 oz", resistivity="1.72 µΩ cm")
    assert (copper.z, copper.thickness, copper.resistivity) == pytest.approx(
        (1.5748e-3, 35e-6, 1.72e-8), abs=0
    )
    assert copper.sheet_resistance == pytest.approx(0.4914e-3, rel=1e-4)
    assert replace(copper, thickness="2 oz").sheet_resistance == pytest.approx(copper.sheet_resistance / 2)


def test_a_wafer_s_resistivity_without_its_unit_is_queried():
    with pytest.warns(InputWarning, match="'50 ohm m'.*'50 ohm cm'"):
        assert Dielectric(1e-4, 11.9, resistivity=50).resistivity == 50
    assert Dielectric(1e-4, 4.1).resistivity == np.inf


def test_a_cover_is_as_thick_on_the_metal_as_on_the_field_unless_told():
    assert Cover("top", "20 um", 3.5) == Cover("top", "20 um", 3.5, top="20 um", wall="20 um")
    assert load_stackup(FORMAT_1).covers == load_stackup("fr4").covers == ()
    oxide, nitride = load_stackup("sg13g2").covers
    assert (oxide.top, oxide.wall, nitride.top, nitride.wall) == pytest.approx((1.5e-6, 0.6e-6, 0.4e-6, 0))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            'metal = "TopMetal2"',
            'metal = "TopMetal1"',
            "cover follows the highest metal.*'TopMetal1' is from",
        ),
        ('metal = "TopMetal2"', 'metal = "TM2"', "Unknown metal 'TM2'"),
        ("thickness = 1.12303e-05", "thickness = 1.57303e-05", "stands on the dielectrics"),
        ("wall = 6e-07", "wall = 0.6", "wall of the cover on 'TopMetal2'.*wrong unit"),
        ("wall = 6e-07", "walls = 6e-07", "Did you mean 'wall'"),
        ("permittivity = 6.6", "permittivity = 0.6", "at least 1"),
        ("[0.015, 0.021]", "0.015", "must be two values"),
        ("[0.015, 0.021]", "[0, 0.021]", "must be positive"),
    ],
)
def test_bad_covers_and_ranges(old, new, message):
    text = stackup_toml(load_stackup("sg13g2"))
    assert old in text
    with pytest.raises(InputError, match=message):
        load_stackup(text.replace(old, new).encode())


def test_the_extremes_of_sheet_resistance():
    stack = load_stackup("sg13g2")
    low, high = stack.extremes()
    assert [m.sheet_resistance for m in low.metals[-2:]] == pytest.approx([15e-3, 7.5e-3])
    assert [m.sheet_resistance for m in high.metals[-2:]] == pytest.approx([21e-3, 14.5e-3])
    assert (low.metals[:-2], low.covers, low.metal().top) == (
        stack.metals[:-2],
        stack.covers,
        stack.metal().top,
    )
    assert load_stackup("fr4").extremes() == (load_stackup("fr4"),) * 2
    unitless = Metal("m", 0, 3e-6, 3e7, sheet_resistance_range=(7.5, 14.5))
    with pytest.raises(InputError, match="outside its sheet_resistance_range"):
        Stackup([], [unitless]).extremes()


@pytest.mark.parametrize("name", [*PRESETS, None])
def test_a_cross_section_names_everything_and_no_labels_collide(name):
    odd = Stackup(
        [], [Metal(r"$\frac <b>", 0, 1e-6, 1e7)], covers=[Cover(r"$\frac <b>", 0, 3, top=1e-6)], name="$_$"
    )
    stack = load_stackup(name) if name else odd
    figure = plots.cross_section.__wrapped__(stack)
    figure.draw_without_rendering()
    texts = figure.axes[0].texts
    for part in (*stack.metals, *stack.dielectrics, *stack.covers):
        assert any(text.get_text().startswith(part.name) for text in texts)
    boxes = [text.get_window_extent() for text in texts]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_a_preset_given_flat_layers_loses_its_cover_with_a_warning():
    stack = load_stackup("sg13g2")
    with pytest.warns(InputWarning, match=r"'TopMetal2' is from .* covers are left out"):
        flat = replace(stack, dielectrics=[*stack.dielectrics, Dielectric("4.5 um", 4.1)])
    assert (flat.covers, flat.metals) == ((), stack.metals)


def test_a_file_whose_cover_does_not_fit_is_refused():
    text = stackup_toml(load_stackup("sg13g2")) + '[[dielectrics]]\nthickness = "5 um"\npermittivity = 3\n'
    with pytest.raises(InputError, match=r"'TopMetal2' is from .* leave out its covers"):
        load_stackup(text.encode())
