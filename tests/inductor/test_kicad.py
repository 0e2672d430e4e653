"""KiCad footprints: their copper against the layout, and KiCad's own rule check where it is installed."""

import json
import os
import re
import subprocess
from functools import cache

import numpy as np
import pytest
import shapely

import rfbook
from rfbook import InputError, InputWarning, Mesh, board_spiral, spiral, symmetric, trace, transformer

from support import ROOT

THIN = {"width": 0.2e-3, "spacing": 0.2e-3, "inner_diameter": 5e-3}
WIDE = {"width": 0.8e-3, "spacing": 0.2e-3, "inner_diameter": 10e-3}
BENT = [(0, 0, "top"), (5e-3, 0, "top"), (5e-3, 0, "bottom"), (9e-3, 1e-3, "bottom")]
COILS = {
    "antenna": lambda: (board_spiral(turns=3, width=1e-3, spacing=3e-4, outline="45 x 30 mm"), "pcb2"),
    "four_layers": lambda: (
        board_spiral(turns=1.5, width=2e-3, spacing=2e-4, outline=3e-2, shape="round", sides=8, layers=4),
        "pcb4",
    ),
    "loop": lambda: (board_spiral(turns=1, width=5e-4, spacing=2e-4, outline=5e-3), "pcb2"),
    "thin_spiral": lambda: (spiral(turns=3, **THIN), "fr4"),
    "inner_port": lambda: (spiral(turns=2, **WIDE), "pcb4"),
    "symmetric": lambda: (symmetric(turns=2, sides=8, **WIDE), "fr4_masked"),
    "tapped": lambda: (symmetric(turns=1, tap=True, **WIDE), "fr4"),
    "tapped_inside": lambda: (symmetric(turns=1, tap=True, sides=6, **WIDE | {"width": 1e-3}), "pcb4"),
    "via_by_terminal": lambda: (spiral(turns=1, sides=16, **WIDE | {"width": 0.61e-3}), "pcb2"),
    "small_hole": lambda: (spiral(turns=3, **THIN | {"inner_diameter": 0.57e-3}), "fr4"),
    "transformer": lambda: (transformer(turns=(2, 2), **WIDE), "fr4"),
    "trace": lambda: (trace(BENT, 1e-3), "fr4"),
}
LAYERS = {"top": "F.Cu", "inner1": "In1.Cu", "inner2": "In2.Cu", "bottom": "B.Cu"}
# What the test's own board is at fault for: its tracks and its pours lead nowhere.
OF_THE_BOARD = {"track_dangling", "zone_has_empty_net", "isolated_copper"}
AWKWARD_NAME = 'a "b") (pad ${X} \\ é\nc'


def quickly(layout, stackup):
    return rfbook.analyze(layout, stackup, 1e3, mesh=Mesh("uniform", across=1, along=1), capacitance=False)


@cache
def solved(name):
    return quickly(*COILS[name]())


def text_of(source, name="coil"):
    ((file, content),) = rfbook.export_files(source, name=name, formats=["kicad"]).items()
    assert file.endswith(".kicad_mod")
    return content.decode()


def parsed(text):
    """Nested lists of words."""
    stack = [[]]
    for token in re.findall(r'"(?:[^"\\]|\\.)*"|[()]|[^\s()]+', text):
        if token == "(":
            stack.append([])
        elif token == ")":
            stack[-2].append(stack.pop())
        else:
            stack[-1].append(json.loads(token) if token[0] == '"' else token)
    ((footprint,),) = stack
    return footprint


def every(node, key):
    return [item[1:] for item in node if isinstance(item, list) and item[0] == key]


def one(node, *keys):
    for key in keys:
        (node,) = every(node, key)
    return node


def place(words):
    """In millimetres, with y up."""
    return complex(float(words[0]), -float(words[1]))


def polygon(corners):
    return shapely.Polygon([(z.real, z.imag) for z in corners])


def outline(node):
    return np.array([place(xy) for xy in every(one(node, "pts"), "xy")])


def pad_shape(pad):
    at, size = place(one(pad, "at")), place(one(pad, "size")).conjugate()
    if pad[2] == "custom":
        return polygon(at + outline(one(pad, "primitives", "gr_poly")))
    if pad[2] == "circle":
        return shapely.Point(at.real, at.imag).buffer(size.real / 2)
    corners = np.array([size, -size.conjugate(), -size, size.conjugate()]) / 2
    return polygon(at + np.exp(1j * np.radians(float(one(pad, "at")[2]))) * corners)


def copper(footprint, layer):
    shapes = [polygon(outline(poly)) for poly in every(footprint, "fp_poly") if one(poly, "layer") == [layer]]
    pads = [pad for pad in every(footprint, "pad") if {layer, "*.Cu"} & set(one(pad, "layers"))]
    return shapely.union_all([*shapes, *map(pad_shape, pads)])


@pytest.mark.parametrize("name", COILS)
def test_the_footprint_has_the_solved_copper(name):
    layout, footprint = solved(name).layout, parsed(text_of(solved(name)))
    holes = [pad for pad in every(footprint, "pad") if pad[1] == "thru_hole"]
    lands = shapely.union_all([pad_shape(pad).envelope.buffer(1, join_style="mitre") for pad in holes])
    for metal in {metal for metal, _ in layout.polygons()}:
        drawn = copper(footprint, LAYERS[metal])
        wanted = shapely.union_all([polygon(1e3 * each) for own, each in layout.polygons() if own == metal])
        # To the grid; and there is more only round the holes.
        assert (wanted - drawn.buffer(0.002)).is_empty
        assert (drawn - wanted.buffer(0.002) - lands).is_empty
        assert not any(part.interiors for part in shapely.get_parts(drawn))
    for at, *_ in layout.vias():
        assert min(abs(place(one(pad, "at")) - 1e3 * at) for pad in holes) < 0.6
    for number, (at, _) in enumerate(layout.terminals, 1):
        pads = [pad_shape(pad) for pad in every(footprint, "pad") if pad[0] == str(number)]
        assert shapely.union_all(pads).distance(shapely.Point(1e3 * at.real, 1e3 * at.imag)) < 0.5
    keep_out = every(footprint, "zone")[0]
    assert one(keep_out, "keepout", "copperpour") == ["not_allowed"]
    assert one(keep_out, "layers") == ["*.Cu"]
    assert polygon(outline(one(keep_out, "polygon"))).contains(copper(footprint, "F.Cu").convex_hull)


def test_a_pad_that_is_wider_than_its_trace_keeps_the_spacing():
    footprint = parsed(text_of(solved("thin_spiral")))
    (via,) = (pad for pad in every(footprint, "pad") if pad[1] == "thru_hole")
    assert (one(via, "drill"), one(via, "size")) == (["0.3"], ["0.6", "0.6"])
    near = shapely.get_parts(copper(footprint, "F.Cu") & pad_shape(via).buffer(0.199))
    assert len(near) == 1


def test_a_pad_in_a_small_hole_does_not_short_the_first_turn():
    top = copper(parsed(text_of(solved("small_hole"))), "F.Cu")
    # A short would close a ring of copper, and so would a gap under the rule once the copper is grown.
    assert not top.buffer(0.099).interiors


def test_a_terminal_that_no_track_can_reach_at_the_default_clearance_gives_a_warning():
    close = trace([(0, 0, "top"), (5e-3, 0, "top")], 0.2e-3)
    with pytest.warns(InputWarning, match="track to pad 1 will pass pad 3"):
        text_of(quickly(close + close.moved(0, 0.36e-3), "pcb2"))


def test_traces_too_narrow_for_a_hole_give_a_warning():
    with pytest.warns(InputWarning, match="room only for a hole of 105 µm"):
        text_of(quickly(symmetric(turns=3, **THIN | {"width": 0.21e-3, "spacing": 0.21e-3}), "fr4"))


def test_a_ground_plane_may_be_poured_and_a_blind_via_is_refused():
    heights = {"low": 0.3e-3, "mid": 0.6e-3, "top": 0.9e-3}
    metals = [rfbook.Metal(name, z, 35e-6, 5.8e7) for name, z in heights.items()]
    stack = rfbook.Stackup([rfbook.Dielectric(0.9e-3, 4.4)], metals, ground=True, grid=1e-6)
    keep_out = every(parsed(text_of(quickly(spiral(turns=2, **WIDE), stack))), "zone")[0]
    assert one(keep_out, "layers") == ["F.Cu", "In1.Cu", "In2.Cu"]
    down = trace([(x, y, "mid" if metal == "bottom" else metal) for x, y, metal in BENT], 1e-3)
    with pytest.raises(InputError, match="go through the whole board"):
        text_of(quickly(down + trace([(5e-3, -4e-3, "low"), (5e-3, 4e-3, "low")], 1e-3), stack))


def test_a_chip_is_refused_and_a_footprint_is_no_default():
    chip = quickly(spiral(turns=2, width=1e-5, spacing=5e-6, inner_diameter=1e-4), "sg13g2")
    with pytest.raises(InputError, match="sg13g2 has a substrate that conducts"):
        text_of(chip)
    design = rfbook.synthesize_board("8.2 nH", frequency="868 MHz", outline="5 mm")
    with pytest.warns(InputWarning, match="quasi-static"):
        assert {name.split(".")[1] for name in rfbook.export_files(design)} == {"gds", "svg", "cir", "s2p"}


def test_a_name_stays_text():
    footprint = parsed(text_of(solved("loop"), AWKWARD_NAME))
    assert [text[1] for text in every(footprint, "fp_text") if text[0] == "value"] == [
        'a "b") (pad $(X) \\ é c'
    ]
    assert [pad[0] for pad in every(footprint, "pad")] == ["1", "2"]


def test_kicads_own_rule_check(tmp_path):
    """With the Python that has ``pcbnew``, which is the system's unless KICAD_PYTHON names another."""
    python, bare = os.environ.get("KICAD_PYTHON", "/usr/bin/python3"), os.environ | {"PYTHONPATH": ""}
    if (
        not os.path.exists(python)
        or subprocess.run([python, "-c", "import pcbnew"], env=bare, check=False).returncode
    ):
        pytest.skip("needs KiCad's pcbnew")
    texts = {name: text_of(solved(name)) for name in COILS} | {"named": text_of(solved("loop"), AWKWARD_NAME)}
    controls = {"antenna_crossed": texts["antenna"], "untied": texts["antenna"].replace("net tie ", "")}
    for name, text in (texts | controls).items():
        (tmp_path / f"{name}.kicad_mod").write_text(text, encoding="utf-8")
    command = [python, str(ROOT / "tests" / "support" / "kicad_check.py"), str(tmp_path)]
    found = json.loads(subprocess.run(command, env=bare, check=True, capture_output=True).stdout)
    faults = {name: set(result["violations"]) - OF_THE_BOARD for name, result in found.items()}
    for name in texts:
        # From version 7, KiCad warns of a via's collar on an inner layer.
        assert faults[name] <= ({"padstack"} if "In1.Cu" in texts[name] else set()), name
        assert [found[name][key] for key in ("net_tie", "poured", "poured_inside")] == [True, True, False], (
            name
        )
    assert found["named"]["value"] == 'a "b") (pad $(X) \\ é c'
    assert "items_not_allowed" in faults["antenna_crossed"]
    assert faults["untied"] & {"clearance", "shorting_items"}
