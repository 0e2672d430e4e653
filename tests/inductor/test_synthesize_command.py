"""``rfbook synthesize``: its goals, its remarks and its board coils."""

import csv

import pytest

from rfbook.cli import main

CHIP = ["synthesize", "2nH", "--at", "2.4GHz", "--stackup", "sg13g2"]
BOARD = ["synthesize", "300nH", "--at", "13.56MHz", "--stackup", "pcb2"]


def table(folder):
    with open(folder / "library.csv", encoding="utf-8-sig") as file:
        return next(csv.DictReader(file))


def test_the_compact_coil_points_to_the_best_q_and_that_names_its_limit(tmp_path, capsys):
    assert main([*CHIP, "--out", str(tmp_path / "compact"), "--formats", "gds"]) == 0
    assert "use --goal quality" in capsys.readouterr().out
    best = ["--goal", "quality", "--side", "200", "um", "--out", str(tmp_path / "best"), "--formats", "gds"]
    assert main([*CHIP, *best]) == 0
    assert "2 nH: It fills the area of 200 µm by 200 µm." in capsys.readouterr().out
    assert float(table(tmp_path / "best")["quality"]) > 2 * float(table(tmp_path / "compact")["quality"])


def test_an_outline_gives_a_footprint(tmp_path):
    assert main([*BOARD, "--outline", "20x15mm", "--width", "0.4mm", "--out", str(tmp_path)]) == 0
    assert {path.suffix for path in tmp_path.iterdir()} >= {".kicad_mod", ".cir"}
    assert float(table(tmp_path)["side"]) == pytest.approx(20e-3, rel=0.01)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([*CHIP, "--width", "1um"], "TM2.a"),
        ([*CHIP, "--outline", "20mm"], "no circuit board"),
        ([*CHIP, "--layers", "2"], "needs --outline"),
        ([*BOARD, "--shape", "round"], "needs --outline"),
        ([*BOARD, "--outline", "20mm", "--ring"], "--ring does not go with --outline"),
        ([*BOARD, "--outline", "20x15x3mm"], "45 x 30 mm"),
        ([*BOARD, "--shield"], "A shield needs a metal"),
    ],
)
def test_options_that_cannot_be_met_are_named(arguments, cause, capsys):
    try:
        code = main(arguments)
    except SystemExit as stop:
        code = stop.code
    assert (code, cause in capsys.readouterr().err) == (2, True)
