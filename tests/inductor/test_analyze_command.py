"""``rfbook analyze``, and the helpers that it shares with the panel."""

import re

import gdstk
import numpy as np
import pytest

import rfbook
from rfbook import InductorFigures, InputError, plots
from rfbook.cli import main
from rfbook.inductor.port_text import parse_ports, ports_text
from rfbook.inductor.spot import impedance_at
from rfbook.inductor.sweeps import sweep_to


@pytest.fixture(scope="module")
def solved():
    coil = rfbook.spiral(turns=2, width="10 um", spacing="3 um", inner_diameter="120 um")
    return rfbook.analyze(coil, "sg13g2", ["1 GHz", "2.4 GHz"])


@pytest.fixture
def command(solved, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rfbook.export(solved, tmp_path, name="coil", formats=["gds"])
    return ["analyze", "coil.gds", "--stackup", "sg13g2"]


def test_it_prints_the_figures_and_writes_the_models(command, solved, tmp_path, capsys):
    assert main([*command, "--at", "2.4", "GHz", "--out", "models"]) == 0
    printed = capsys.readouterr().out
    assert float(re.search(r"^Q +([\d.]+)", printed, re.MULTILINE)[1]) == pytest.approx(
        solved.quality[1], rel=0.02
    )
    parts = [float(ohms) for ohms in re.findall(r"([\d.]+) Ω, \d+ %", printed)]
    assert len(parts) == 5
    assert sum(parts) == pytest.approx(solved.resistance[1], rel=0.02)
    written = rfbook.measured_inductor(
        rfbook.read_touchstone(tmp_path / "models" / "coil.s2p"), "differential"
    )
    assert written.srf == pytest.approx(solved.srf, rel=0.02)
    netlist = (tmp_path / "models" / "coil.cir").read_text()
    assert ".subckt coil " in netlist
    value, prefix = re.search(r"^π-model, .*\nLs ([\d.]+) (.)H", printed, re.MULTILINE).groups()
    assert f".subckt coil_pi p1 p2 ref\nLs p1 a {value}{prefix}\n" in netlist


def test_the_sweep_is_the_one_asked_for_and_no_file_is_replaced_unasked(command, tmp_path, capsys):
    sweep = [*command, "--from", "1GHz", "--to", "3GHz", "--points"]
    assert main([*sweep, "5"]) == 0
    assert main([*sweep, "3"]) == 2
    assert "coil." in capsys.readouterr().err
    assert rfbook.read_touchstone(tmp_path / "coil.s2p").f.tolist() == [1e9, 1.5e9, 2e9, 2.5e9, 3e9]
    assert main([*sweep, "3", "--overwrite"]) == 0
    assert len(rfbook.read_touchstone(tmp_path / "coil.s2p").f) == 3


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--cell", "coils"], "coils"),
        (["--ports", "-1,2"], "x, y, metal"),
        (["--from", "2GHz", "--to", "1GHz"], "--from must be below"),
        (["--to", "1GHz", "--at", "2GHz"], "outside"),
        (["--stackup", "sky130"], "coil.gds"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(command, options, cause, tmp_path, capsys):
    assert main([*command, *options]) == 2
    assert cause in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["coil.gds"]


def test_metal_that_is_left_out_is_named_and_changes_the_exit_code(command, tmp_path, capsys):
    library = gdstk.read_gds(tmp_path / "coil.gds")
    library.cells[0].add(*(gdstk.rectangle((x, 0), (x + 3, 3), layer=134) for x in (-10, 0, 10)))
    library.write_gds(tmp_path / "coil.gds")
    assert main([*command, "--to", "1GHz", "--no-files"]) == 1
    assert "left out of the model" in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["coil.gds"]


def test_ports_are_typed_in_micrometres():
    ports = parse_ports("(77.5, -12.5, met3); 0.1 mm,0,met4;")
    assert ports == [
        (pytest.approx(77.5e-6), pytest.approx(-12.5e-6), "met3"),
        (pytest.approx(1e-4), 0, "met4"),
    ]
    assert ports_text(ports) == "77.5, -12.5, met3; 100, 0, met4"
    assert parse_ports("ports=[(77.5e-6, -12.5e-6, 'met3'), (1e-4, 0e-6, 'met4')]") == ports
    with pytest.raises(InputError, match="y of port 2"):
        parse_ports("0, 0, m; 0, up, m")


def test_an_impedance_between_points_follows_a_sharp_resonance():
    def tank(f):
        return 1 / (1 / (0.5 + 2j * np.pi * f * 10e-9) + 2j * np.pi * f * 1e-12)

    curve = InductorFigures(sweep_to(1.8e9), tank(sweep_to(1.8e9)))
    for f in (1e5, 9.1e6, 868e6, 1.5915e9, 1.799e9):
        assert impedance_at(curve, f) == pytest.approx(tank(f), rel=1e-6)


def test_the_losses_are_drawn_for_a_sweep_and_for_one_frequency(solved):
    single = rfbook.analyze(solved.layout, "sg13g2", "1 GHz")
    pictures = [plots.losses(result).png for result in (solved, single)]
    assert all(png.startswith(b"\x89PNG") for png in pictures)
    with pytest.raises(InputError, match="result of analyze"):
        plots.losses(solved.layout)
