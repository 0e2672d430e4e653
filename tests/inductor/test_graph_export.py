"""Files of layouts with rings, junctions and sheets."""

import gdstk
import numpy as np
import pytest
import shapely

import rfbook
from rfbook import analyze, plane, ring, shield, spiral, trace
from rfbook.inductor.export.bundle import drawing_files

from support.spice import run_ngspice

STACK = rfbook.load_stackup("sg13g2")
COIL = spiral(turns=2, width=8e-6, spacing=3e-6, inner_diameter=80e-6, underpass="Metal5")
GUARD = ring(inner_diameter=160e-6, width=12e-6, metal="Metal1", sides=8)
TAP = trace([(-55e-6, 0, "TopMetal2"), (-90e-6, 0, "TopMetal2")], 6e-6)


def written(layout, folder):
    """The merged shape of each metal, in micrometres, and the labels."""
    files = drawing_files(layout, STACK, "coil", ["gds", "svg"])
    (folder / "coil.gds").write_bytes(files["coil.gds"])
    (cell,) = gdstk.read_gds(folder / "coil.gds").cells
    shapes = {
        metal.name: shapely.union_all(
            [shapely.Polygon(p.points) for p in cell.polygons if (p.layer, p.datatype) == metal.gds]
        )
        for metal in STACK.metals
    }
    layers = [metal.gds for metal in STACK.metals]
    return shapes, [label.text for label in cell.labels if (label.layer, label.texttype) in layers]


def test_a_ring_is_written_closed_and_without_labels(tmp_path):
    shapes, labels = written(COIL + GUARD, tmp_path)
    assert labels == ["P1", "P2"]
    assert len(shapes["Metal1"].interiors) == 1
    assert shapes["Metal1"].area == pytest.approx(8 * np.tan(np.pi / 8) * (92**2 - 80**2), rel=1e-3)


def test_a_tap_and_a_strap_are_written_joined(tmp_path):
    shapes, labels = written(COIL.strapped("TopMetal1").joined(TAP), tmp_path)
    assert labels == ["P1", "P2", "P3"]
    assert shapes["TopMetal2"].geom_type == "Polygon"
    assert shapes["TopMetal1"].area > 0.9 * shapes["TopMetal2"].area


@pytest.mark.parametrize(
    ("sheet", "area"),
    [
        (plane(side=200e-6, opening=50e-6, metal="Metal1"), 200**2 - 50**2),
        (shield(side=200e-6, width=4e-6, spacing=1e-6, metal="Metal1"), 0.8 * 200**2),
    ],
)
def test_sheets_are_written(sheet, area, tmp_path):
    metal = written(COIL + sheet, tmp_path)[0]["Metal1"]
    assert (metal.geom_type, metal.area) == ("Polygon", pytest.approx(area, rel=0.01))


@pytest.mark.parametrize(
    "layout",
    [COIL + GUARD, COIL.referred_to(GUARD), COIL + plane(side=200e-6, metal="Metal1")],
    ids=["ring", "referred", "plane"],
)
def test_the_spice_model_follows_the_solver_in_ngspice(layout, tmp_path):
    f = np.geomspace(1e8, 1e10, 5)
    result = analyze(layout, STACK, f, tolerance=0.05)
    bench = rfbook.spice_model(result, name="coil").text + "X1 a b 0 coil\nI1 b a ac 1 dc 0\nRleak b 0 1e12\n"
    _, real, imag = run_ngspice(tmp_path, bench, ["ac dec 2 1e8 1e10"], "v(a,b)")
    np.testing.assert_allclose(real, result.resistance, rtol=0.03)
    np.testing.assert_allclose(imag, result.impedance.imag, rtol=0.01)
