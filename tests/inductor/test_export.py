from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import gdstk
import numpy as np
import pytest
import shapely

import rfbook
from rfbook import InputError, analyze, export, export_files, spice_model, synthesize
from rfbook.cli import main

from support.spice import run_ngspice

NASTY = 'a</title><script>x</script>\n.control\nshell touch "../../boom"\x00 é'
WISHES = {
    "square": (4.7e-9, {"frequency": 2.4e9, "stackup": "sg13g2", "width": 8e-6}),
    "octagon": (2e-9, {"frequency": 2.4e9, "stackup": "sg13g2", "sides": 8}),
    "symmetric": (3e-9, {"frequency": 1e9, "stackup": "cmos350", "shape": "symmetric", "sides": 8}),
    "ceramic": (12e-9, {"frequency": 1e8, "stackup": "ltcc", "shape": "symmetric"}),
    "board": (31e-9, {"frequency": 3e8, "stackup": "fr4", "sides": 6}),
}


@pytest.fixture(scope="module", params=WISHES)
def design(request):
    target, options = WISHES[request.param]
    return synthesize(target, **options)


@pytest.fixture(scope="module")
def small():
    return synthesize(2e-9, frequency=1e8, stackup="ltcc")


def read_cell(source, folder):
    (path,) = export(source, folder, formats="gds")
    (cell,) = gdstk.read_gds(path).cells
    return cell


def merged(cell, layer):
    polygons = cell.get_polygons(layer=layer[0], datatype=layer[1])
    return shapely.union_all([shapely.Polygon(polygon.points) for polygon in polygons])


def grown(shape, *distances):
    for distance in distances:
        shape = shape.buffer(distance, join_style="mitre", mitre_limit=4)
    return shape


# Some versions of GEOS leave floating-point flags set, which NumPy then reports.
@pytest.mark.filterwarnings("ignore::RuntimeWarning:shapely")
def test_gds_obeys_the_rules_and_is_connected(design, tmp_path):
    cell, stack = read_cell(design, tmp_path), design.stackup
    steps = np.vstack([polygon.points for polygon in cell.polygons]) / (1e6 * stack.grid)
    np.testing.assert_allclose(steps, steps.round(), atol=1e-4)
    via = stack.vias_between(len(stack.metals) - 2, len(stack.metals) - 1)[0]
    cuts, pieces = merged(cell, via.gds), []
    assert len(shapely.get_parts(cuts)) == len(design.layout.vias()) * via.cuts(design.widths[0]) ** 2
    for metal in stack.metals[-2:]:
        drawn, width, gap = merged(cell, metal.gds), 0.4995e6 * metal.min_width, 0.4995e6 * metal.min_spacing
        # Shrinking and growing again loses what is too narrow; growing and shrinking fills gaps that are.
        assert (drawn - grown(drawn, -width, width)).area < 1e-3 * width**2
        assert (grown(drawn, gap, -gap) - drawn).area < 1e-3 * gap**2
        assert grown(drawn, 1e6 * stack.grid).contains(cuts)
        pieces.append(shapely.get_parts(drawn))
    links = {
        tuple(shapely.contains(level, cut.centroid).argmax() for level in pieces)
        for cut in shapely.get_parts(cuts)
    }
    # Pieces of metal that vias join into one chain, with no loop.
    assert len(links) == len(pieces[0]) + len(pieces[1]) - 1
    labels = [
        label for label in cell.labels if (label.layer, label.texttype) in [m.gds for m in stack.metals]
    ]
    assert sorted(label.text for label in labels) == ["P1", "P2"]
    for label in labels:
        assert (
            merged(cell, (label.layer, label.texttype)).distance(shapely.Point(label.origin))
            <= 1e6 * stack.grid
        )


def test_a_stacked_via_has_its_pads(tmp_path):
    coil = rfbook.symmetric(turns=2, width=10e-6, spacing=3e-6, inner_diameter=1e-4, tap=True)
    cell = read_cell(analyze(coil, "sg13g2", 1e9), tmp_path)
    assert {polygon.layer for polygon in cell.polygons if not polygon.datatype} == {
        134,
        133,
        126,
        125,
        67,
        27,
    }
    assert len(merged(cell, (126, 0)).geoms) == 2


def test_spice_follows_the_solver_in_ngspice(design, tmp_path):
    model, srf = spice_model(design, name="coil"), design.sweep().srf
    bench = model.text + "X1 a b 0 coil\nI1 b a ac 1 dc 0\nRleak b 0 1e12\n"
    f, real, imag = run_ngspice(tmp_path, bench, [f"ac dec 12 {srf / 3000} {0.8 * srf}"], "v(a,b)")
    truth = analyze(design.layout, design.stackup, f)
    np.testing.assert_allclose(imag, truth.impedance.imag, rtol=0.03)
    np.testing.assert_allclose(imag / real, truth.quality, rtol=0.03)
    assert max(model.inductance_error, model.quality_error) < 0.03

    for grounded, driven in ((0, 1), (1, 0)):
        pins = " ".join("0" if k == grounded else "a" for k in (0, 1))
        f, real, imag = run_ngspice(
            tmp_path,
            f"{model.text}X1 {pins} 0 coil\nI1 0 a ac 1 dc 0",
            [f"ac lin 5 {srf / 50} {srf / 3}"],
            "v(a)",
        )
        one_end = 1 / analyze(design.layout, design.stackup, f).network.y[:, driven, driven]
        np.testing.assert_allclose([real, imag], [one_end.real, one_end.imag], rtol=0.03)

    settle = 30 * design.analysis.dc_inductance / 50 + 30 / srf
    bench = model.text + f"X1 a b 0 coil\nV1 in 0 pulse(0 1 0 {0.2 / srf})\nR1x in a 25\nR2x b 0 25\n"
    _, voltage = run_ngspice(tmp_path, bench, [f"tran {settle / 500} {settle}"], "v(b)")
    assert voltage[-1] == pytest.approx(25 / (50 + design.analysis.dc_resistance), rel=3e-3)
    values = [float(line.split()[3]) for line in model.text.splitlines() if line[0] in "RLC"]
    assert min(values) > 0


def test_a_transformers_model_keeps_its_windings_apart(tmp_path):
    coil = rfbook.transformer(turns=(2, 2), width=6e-6, spacing=3e-6, inner_diameter=1e-4)
    truth = analyze(coil, "sg13g2", [1e7, 5e9])
    bench = spice_model(truth, name="t").text + "X1 a 0 c 0 0 t\nI1 0 a ac 1 dc 0\n"
    _, real, imag = run_ngspice(tmp_path, bench, ["ac lin 1 5e9 5e9"], "v(c)")
    y = truth.network.y[1][np.ix_([0, 2], [0, 2])]
    assert complex(real[0], imag[0]) == pytest.approx(np.linalg.inv(y)[1, 0], rel=0.02)


def test_names_stay_text(small, tmp_path):
    stack = small.stackup
    renamed = replace(
        stack, name=NASTY, metals=[replace(m, name=m.name + NASTY) for m in stack.metals], vias=[]
    )
    result = analyze(
        rfbook.spiral(turns=2, width=1e-4, spacing=1e-4, inner_diameter=4e-4), renamed, [1e8, 1e9]
    )
    files = {path.suffix: path for path in export(result, tmp_path / "out", name=NASTY)}
    assert {path.parent for path in files.values()} == {tmp_path / "out"}
    svg = ElementTree.parse(files[".svg"]).getroot()
    assert {element.tag.split("}")[1] for element in svg.iter()} == {"svg", "title", "g", "polygon", "text"}
    assert svg[0].text.startswith("a</title><script>")
    assert {line.split()[0] for line in files[".cir"].read_text().splitlines() if line[0] == "."} == {
        ".subckt",
        ".ends",
    }
    np.testing.assert_allclose(rfbook.read_touchstone(files[".s2p"]).s, result.network.s)


def test_nothing_is_overwritten_unasked_or_left_half_written(small, tmp_path, monkeypatch):
    (tmp_path / "coil.svg").write_text("mine")
    with pytest.raises(InputError, match=r"coil\.svg exists, so nothing was written"):
        export(small, tmp_path, name="coil", formats=["gds", "svg"])
    with monkeypatch.context() as patch:
        write = Path.write_bytes

        def disk_fills(path, content):
            write(path, content[:10])
            if path.suffix == ".svg":
                raise OSError(28, "No space left on device")

        patch.setattr(Path, "write_bytes", disk_fills)
        with pytest.raises(InputError, match="No space left"):
            export(small, tmp_path, name="coil", formats=["gds", "svg"], overwrite=True)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("coil.svg", "mine")]
    export(small, tmp_path, name="coil", formats=["svg"], overwrite=True)
    assert (tmp_path / "coil.svg").read_bytes() == export_files(small, name="coil", formats=["svg"])[
        "coil.svg"
    ]


def test_the_command(tmp_path, capsys):
    common = ["--at", "100MHz", "--stackup", "ltcc", "--out", str(tmp_path)]
    assert main(["synthesize", "4.7nH", "0.1nH", "4.7nH", *common]) == 1
    assert "below the smallest" in capsys.readouterr().err
    stems = [f"{stem}.{kind}" for stem in ("L4p7nH", "L4p7nH_2") for kind in ("cir", "gds", "s2p", "svg")]
    assert sorted(path.name for path in tmp_path.iterdir()) == [*stems, "library.csv"]
    assert main(["synthesize", "4.7nH", *common, "--formats", "svg"]) == 2
    assert (
        main(
            [
                "synthesize",
                "4.7nH",
                *common,
                "--formats",
                "svg",
                "--overwrite",
                "--goal",
                "quality",
                "--area",
                "2mm2",
            ]
        )
        == 0
    )
    assert main(["synthesize", "4.7", "nH", "--at", "100", "MHz", "--stackup", "ltcc"]) == 0
    assert main(["synthesize", "4.7", *common]) == 2
    assert "wrong unit" in capsys.readouterr().err
