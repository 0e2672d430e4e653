"""GDSII that is damaged, too large, or not a working coil."""

import gzip
import pickle
import struct
import warnings

import gdstk
import numpy as np
import pytest

import rfbook
from rfbook import InputError, InputWarning, LayoutRefused, read_layout

from support.synthetic_gds import (
    METAL1,
    TOP,
    TOP_VIA,
    UNDER,
    box,
    cell,
    coil,
    cut_out,
    cuts,
    frame,
    gds,
    labels,
    path,
    stream,
    underpass,
    winding,
)

STACK = rfbook.load_stackup("sg13g2")
GOOD = gds(*coil(), *labels())
SECOND = [path([(-130, 130), (130, 130)], 10), *labels((-130, 130), (130, 130), ("S1", "S2"))]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "it is empty"),
        (b"%SEMI-OASIS\r\n\x01", "an OASIS file"),
        (gzip.compress(GOOD), "a gzip archive"),
        (b"HEADER 600\nBGNLIB\n", "it is text"),
        (bytes(100), "it has no header"),
        (GOOD[:700], r"byte 6\d\d, in cell 'coil': the file is truncated; it stops after 700 bytes"),
        (GOOD[:-4], "truncated"),
        (GOOD.replace(b"\0\6\x0d\2", b"\0\3\x0d\2", 1), "in cell 'coil': the file is damaged"),
        (GOOD + bytes(20_000_000), "too large"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_bad_file_is_named_with_the_cause(content, message):
    with pytest.raises(InputError, match=f"^mine.gds.*{message}"):
        read_layout(content, STACK, name="mine.gds")


def test_a_path_is_read_and_padding_is_harmless(tmp_path):
    (tmp_path / "coil.gds").write_bytes(GOOD + bytes(2048))
    assert read_layout(tmp_path / "coil.gds", "sg13g2").paths == read_layout(GOOD, STACK).paths
    with pytest.raises(InputError, match="There is no file"):
        read_layout(tmp_path / "other.gds", STACK)


def test_a_wrong_technology_gets_the_layers_and_the_likely_preset():
    with pytest.raises(
        InputError, match=r"nothing on the metals of sky130.* 126/0, 133/0, 134/0\. .*'sg13g2'"
    ):
        read_layout(GOOD, "sky130")
    with pytest.raises(LayoutRefused, match="'sg13g2' better"):
        read_layout(gds(*coil(), *labels(), box(0, 0, 9, 9, 1)), "fr4")


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        (
            [*cut_out(winding(), box(20, 90, 22, 110), TOP), *underpass()],
            r"open: .* ends at \(20 µm, 100 µm\) on TopMetal2. TopMetal2 goes on 2 µm away",
        ),
        ([winding(), underpass()[0]], r"open: .* \(-80 µm, -5 µm\) on TopMetal2. No via joins .* on 133/0"),
        ([*coil(), box(10, 80, 14, 100)], r"shorted near \(12 µm, 90 µm\) on TopMetal2"),
        ([*coil(), *cuts(-100, 0, 2, 2)], r"shorted near \(-100 µm, 0 m\) on TopMetal1 and TopMetal2"),
        ([*coil(), *SECOND, box(10, 100, 14, 130)], r"port S1 .* are shorted near \(12 µm, 115 µm\)"),
        ([*coil(), box(-400, -300, -130, -60)], "carries the coil's current, and is not shaped like a trace"),
    ],
    ids=["gap", "no via", "bridge", "stray via", "two windings", "plane"],
)
def test_a_fault_is_refused_with_its_place_and_its_shapes(parts, message):
    with pytest.raises(LayoutRefused, match=message) as refusal:
        read_layout(gds(*parts, *labels()), STACK)
    artwork = pickle.loads(pickle.dumps(refusal.value)).artwork
    assert [name for name, _ in artwork.metal] == ["TopMetal1", "TopMetal2"]
    assert artwork.unmodelled[0].shape.area > 0


def test_a_loop_that_may_be_meant_gives_a_warning():
    leads = [path([(-200, 0), (-160, 0)], 10), path([(200, 0), (160, 0)], 10), *labels((-200, 0), (200, 0))]
    with pytest.warns(InputWarning, match="divides round a loop"):
        read_layout(gds(*frame(layer=TOP), *leads), STACK)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, r"no ports .* ports=\[\(-130e-6, -100e-6, 'TopMetal2'\), \(-130e-6, 0e-6, 'TopMetal1'\)\]$"),
        ({"ports": [(0, 0, "TopMetal2")]}, "two or more ports"),
        ({"ports": 3}, "two or more ports"),
        ({"ports": [(0, 0, "TopMetal2")] * 2}, "port 1 at .* The nearest is 75 µm away"),
        ({"ports": [("-130 um", 0, "TopMetal2")] * 2}, "not on 'TopMetal2'. The metal there is 'TopMetal1'"),
        ({"ports": [("-130 um", 0)] * 2}, "are one point"),
        ({"ports": [(0, 0, "M9")] * 2}, "Unknown metal 'M9'"),
        ({"ports": [(-130, 0, "TopMetal1")] * 2}, "x of port 1"),
        ({"cell": "coils"}, "Did you mean 'coil'"),
        ({"coil": 0}, "coil must be a whole number"),
    ],
    ids=str,
)
def test_bad_arguments_are_explained(options, message):
    with pytest.raises(InputError, match=message):
        read_layout(gds(*coil(), *frame()), STACK, **options)


def test_a_label_off_the_metal_is_named():
    with pytest.raises(LayoutRefused, match=r"only port P1 .* 'P2' at \(-150 µm, 0 m\) is on no metal"):
        read_layout(gds(*coil(), *labels(second=(-150, 0))), STACK)


def nested(levels, copies=1):
    cells = [cell(*coil(), *labels(), name="c0")]
    for k in range(1, levels + 1):
        cells.append(cell(*(gdstk.Reference(cells[-1]) for _ in range(copies)), name=f"c{k}"))
    return cells


def test_nesting_is_read_up_to_its_limit():
    assert read_layout(stream(*nested(32)), STACK).paths == read_layout(GOOD, STACK).paths
    for levels in (33, 2000):
        with pytest.raises(InputError, match="nested deeper than the limit of 32"):
            read_layout(stream(*nested(levels)), STACK)


def test_cycles_missing_cells_and_huge_repetitions_are_refused_before_flattening():
    with pytest.raises(InputError, match="a cell contains itself: 'a' → 'b' → 'a'"):
        read_layout(stream(cell(gdstk.Reference("b"), name="a"), cell(gdstk.Reference("a"), name="b")), STACK)
    with pytest.raises(InputError, match="uses cell 'via', which the file lacks"):
        read_layout(gds(*coil(), gdstk.Reference("via")), STACK)
    with pytest.raises(InputError, match="and the limit is 250,000"):
        read_layout(stream(*nested(30, 3)), STACK)

    def with_array(layer):
        square = cell(box(0, 0, 1, 1, layer), name="square")
        array = gdstk.Reference(square, columns=30_000, rows=30_000, spacing=(2, 2))
        return stream(cell(*coil(), *labels(), array), square)

    with pytest.raises(InputError, match="flattens to 900,000,029 shapes"):
        read_layout(with_array(METAL1), STACK)
    assert read_layout(with_array(99), STACK).ignored_layers == ((99, 0),)


def test_too_much_to_trace_is_refused():
    with pytest.raises(LayoutRefused, match="a length of 30,000 widths"):
        read_layout(gds(path([(0, 0), (1e5, 0)], 1), *labels((0, 0), (1e5, 0))), STACK)
    wide = [box(0, 0, 5e4, 5e3, layer) for layer in (TOP, UNDER, TOP_VIA)]
    with pytest.raises(LayoutRefused, match="cuts, and the limit is"):
        read_layout(gds(*wide, *labels((0, 2500), (5e4, 2500))), STACK)


def test_damaged_files_are_read_or_refused_and_nothing_else():
    square = cell(*cuts(0, 0, 1, 1), name="cut")
    array = gdstk.Reference(square, (-82, -2), 0.01, 1.1, columns=3, rows=3, spacing=(2, 2))
    whole = stream(cell(winding(simple_path=True, ends="round"), underpass()[0], array, *labels()), square)
    rng, outcomes = np.random.default_rng(12), []
    for _ in range(150):
        content, at = bytearray(whole), 2 * rng.integers(len(whole) // 2)
        damage = (struct.pack(">H", rng.integers(2**16)), b"", b"\xff\xff", content[at : at + 2] * 3)
        content[at : at + 2] = damage[rng.integers(len(damage))]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)
            try:
                outcomes.append(read_layout(content, STACK).length > 0)
            except InputError:
                outcomes.append(False)
    assert 5 < sum(outcomes) < 100
