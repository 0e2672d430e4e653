"""The pins, texts, markers and no-fill shapes of an export, read with KLayout."""

import json

import klayout.db as db
import pytest

import rfbook
from rfbook import InputError, check_layout, load_stackup, read_layout, spiral, symmetric

from support import shared
from support.round_trips import exported, figure_errors

IHP = load_stackup("sg13g2")
SIZES = {"width": 8e-6, "spacing": 3e-6, "inner_diameter": 120e-6}
TAPPED = symmetric(turns=2, sides=8, tap=True, **SIZES)
COILS = {
    "spiral": spiral(turns=2.6, **SIZES),
    "diagonal leads": spiral(turns=2.3, sides=8, **SIZES).moved(turn=45),
    "port inside": spiral(turns=2, underpass=False, **SIZES),
    "low underpass": spiral(turns=2, underpass="Metal5", **SIZES),
    "tap": TAPPED.ending_on("TopMetal1", "TopMetal1", None),
    "ring": symmetric(turns=2, **SIZES)
    + rfbook.ring(inner_diameter=230e-6, width=1e-5, metal="Metal1").grounded(),
    "shield": spiral(turns=2, **SIZES) + rfbook.shield(side=2e-4, metal="Metal1", width=8e-6, spacing=4e-6),
}


class File:
    def __init__(self, layout, stack, folder):
        (folder / "coil.gds").write_bytes(exported(layout, stack))
        self.layout = db.Layout()
        self.layout.read(str(folder / "coil.gds"))

    def _shapes(self, layer):
        return self.layout.top_cell().begin_shapes_rec(self.layout.layer(*layer))

    def region(self, layer):
        return db.Region(self._shapes(layer)).merged()

    def texts(self, layer):
        return {text.string: db.Texts([text]) for text in db.Texts(self._shapes(layer)).each()}


def foundry(preset):
    return json.loads(shared("tools/rules.json").read_text(encoding="utf-8"))[preset]


@pytest.mark.parametrize("name", COILS)
def test_ihps_terminals_lie_on_one_shape_of_top_metal_and_touch_the_marker(name, tmp_path):
    file, layers, count = (
        File(COILS[name], IHP, tmp_path),
        foundry("sg13g2")["markers"],
        len(COILS[name].terminals),
    )
    marker, top = file.region(layers["inductor"]), file.region((134, 0)) | file.region((126, 0))
    pins = (file.region(layers["inductor_pin"]) & top & marker).interacting(marker.edges())
    names = file.texts(layers["inductor_text"])
    assert sorted(names) == layers["terminal_texts"][:count]
    assert [pins.interacting(text).count() for text in names.values()] == [1] * count
    assert (top & marker).interacting(pins, count, count).count() == 1
    ((device, place),) = file.texts(layers["device_text_layer"]).items()
    assert (device, marker.interacting(place).count()) == (f"inductor{count}", 1)
    # Only the window at a via to a lower lead, half a width across, shows any top metal.
    assert (top - marker).area() == 4000**2 * (name in ("tap", "low underpass"))
    for layer in [*layers["nofill"], layers["pwell_block"]]:
        assert (top.sized(20_000) - file.region(layer)).is_empty()
    assert check_layout(COILS[name], IHP).notes == ()


@pytest.mark.parametrize("preset", ["sg13g2", "sky130"])
def test_each_port_has_a_pin_on_its_metal_with_its_name(preset, tmp_path):
    file, metals = File(TAPPED, load_stackup(preset), tmp_path), foundry(preset)["metals"].values()
    labelled = []
    for metal in metals:
        pins, names = file.region(metal["pin"]), file.texts(metal["label"])
        assert (pins - file.region(metal["drawing"])).is_empty()
        assert [pins.interacting(text).count() for text in names.values()] == [1] * pins.count()
        assert names.keys() == file.texts(metal["drawing"]).keys()
        labelled += names
    assert sorted(labelled) == ["P1", "P2", "P3"]


def test_skywaters_markers(tmp_path):
    file, layers = File(TAPPED, load_stackup("sky130"), tmp_path), foundry("sky130")["markers"]
    assert [file.region(layer).count() for layer in layers["inductor_terminals"]] == [1, 1, 1]
    for layer in [layers["inductor"], *layers["waffle_drop"].values()]:
        assert (file.region((72, 20)) - file.region(layer)).is_empty()


@pytest.mark.parametrize(
    ("layout", "preset"),
    [*((COILS[name], "sg13g2") for name in ("tap", "ring", "shield")), (TAPPED, "sky130")],
)
def test_a_marked_export_reads_back(layout, preset):
    stack = load_stackup(preset)
    back = read_layout(exported(layout, stack), stack)
    assert (back.port_names, back.ignored_layers) == (layout.port_names, ())
    assert figure_errors(layout, back, stack, tolerance=0.05).max() < 0.002


def test_a_note_says_when_the_extraction_will_find_no_device():
    assert "ending_on('TopMetal1', 'TopMetal1', None)" in check_layout(TAPPED, IHP).notes[0]
    assert "4 terminals" in check_layout(rfbook.transformer(turns=(2, 2), **SIZES), IHP).notes[0]
    raised = TAPPED.ending_on("TopMetal1", "TopMetal1", "TopMetal2")
    assert "one shape" in check_layout(raised, IHP).notes[0]


def test_leads_that_end_on_another_metal_add_their_own_resistance():
    led = TAPPED.ending_on("TopMetal1", "TopMetal1", None)
    assert [metal for _, metal in led.on(IHP).terminals] == ["TopMetal1", "TopMetal1", "Metal5"]
    before, after = (rfbook.analyze(each, IHP, 1e6).resistance[0] for each in (TAPPED, led))
    # For each lead: half a square of TopMetal2, a via of about 16 cuts, and one and a half squares of TopMetal1.
    assert after - before == pytest.approx(2 * (0.5 * 0.011 + 1.1 / 16 + 1.5 * 0.018), rel=0.1)
    with pytest.raises(InputError, match="each of the 3 ports"):
        TAPPED.ending_on("TopMetal1")


def test_a_large_coil_keeps_polysilicon_fill_from_no_more_than_ihp_allows(tmp_path):
    file = File(spiral(turns=2, width=30e-6, spacing=6e-6, inner_diameter=464.005e-6), IHP, tmp_path)
    poly, metal = (file.region(layer).bbox().to_dtype(file.layout.dbu) for layer in ((5, 23), (8, 23)))
    assert 399.99 <= min(poly.width(), poly.height()) <= max(poly.width(), poly.height()) <= 400
    assert metal.width() > 600
    assert (poly.center() - metal.center()).abs() < 0.01


@pytest.mark.parametrize("turns", [2, 2.3, 2.5])
def test_an_underpass_comes_back_to_the_top_metal(turns):
    assert not check_layout(spiral(turns=turns, sides=8, **SIZES).ending_on(None, "TopMetal2"), IHP)


def test_a_tap_on_the_metal_of_the_crossings_is_told_so():
    with pytest.raises(InputError, match="A tap or a lead needs a metal that the turns"):
        check_layout(symmetric(turns=3, tap="TopMetal1", **SIZES), IHP)
