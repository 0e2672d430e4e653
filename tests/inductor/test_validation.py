"""Each accuracy that docs/validation.md publishes, held to its last digit. Errors are in per cent."""

import numpy as np
import pytest

from support import real_layouts, references

# A square spiral on LTCC over a ground, and its R and L from FastHenry 3.0.1 with 13 × 5 filaments.
LTCC_SPIRAL = {
    "points": 1e-3
    * np.column_stack(
        [
            [0, 3.85, 3.85, 0, 0, 3.35, 3.35, 0.5, 0.5, 2.85, 2.85, 1, 1],
            [0, 0, 3.85, 3.85, 0.5, 0.5, 3.35, 3.35, 1, 1, 2.85, 2.85, 1.5],
        ]
    ),
    "width": 150e-6,
    "thickness": 4e-6,
    "conductivity": 4.1e7,
    "ground_below": 540e-6,
    "frequency": [1e6, 1e8, 1e9],
    "resistance": [1.36996, 1.57091, 2.32228],
    "inductance": [27.0868e-9, 26.7612e-9, 26.3537e-9],
}


def test_the_measured_silicon_inductor():
    errors = {name: 100 * error for name, error in references.ihp_errors(references.ihp_result()).items()}
    published = {
        "inductance": [
            [-0.5, -1.0, -1.4, -1.5, -1.6, -1.6, -0.5],
            [-0.4, -0.8, -1.2, -1.4, -1.7, -2.0, -2.0],
        ],
        "quality": [[-8.3, -10.3, -9.9, -7.4, -1.1, 7.7, 19.1], [-9.6, -11.2, -10.8, -7.5, 0.9, 12.7, 27.0]],
        "peak_quality": [-2.7, -1.0],
        "srf": [-0.6, 0.0],
    }
    for name, values in published.items():
        np.testing.assert_allclose(errors[name], values, atol=0.1, err_msg=name)


def test_ihps_file_against_every_measured_point():
    for die in real_layouts.ihp_errors():
        assert abs(die["inductance"]).max() < 0.02
        assert abs(die["srf"]) < 0.02


def test_the_quoted_measurements_are_ihps():
    for k, die in enumerate(references.cases("ihp_L2n0")[0]["measured"]):
        points = [point for point in die["at"] if np.isclose(point["f"], references.IHP_FREQUENCIES).any()]
        theirs = [*(p["L"] for p in points), *(p["Q"] for p in points), die["Q_peak"], die["SRF_diff"]]
        np.testing.assert_allclose(
            np.hstack([ours[k] for ours in references.IHP.values()]), theirs, rtol=2e-4
        )


def test_one_of_fasthenrys_cases():
    assert 100 * np.abs(references.fasthenry_errors(LTCC_SPIRAL)).max() < 0.1


def test_all_of_fasthenrys_cases():
    errors = np.hstack([references.fasthenry_errors(case) for case in references.cases("fasthenry")])
    assert 100 * abs(errors).max(axis=1) == pytest.approx([0.18, 0.62], abs=0.01)


def test_one_measured_pcb_coil():
    """Measured by Thijs van Liempd (thijses/PCBcoilGenerator)."""
    coil = {
        "shape": "square",
        "turns": 9,
        "w": 9e-4,
        "s": 1.5e-4,
        "d_out": 0.04,
        "z_layers": [0],
        "L": 3.915e-6,
    }
    assert 100 * references.pcb_error(coil) == pytest.approx(0.24, abs=0.05)


def test_all_measured_pcb_coils():
    # At 100 kHz neither the cells nor the capacitance matter, and they take most of the time.
    errors = [
        references.pcb_error(case, tolerance=0.05, capacitance=False)
        for case in references.cases("pcb_coils")
    ]
    assert 100 * np.percentile(np.abs(errors), [50, 100]) == pytest.approx([0.24, 0.74], abs=0.05)


def test_mohans_measured_spirals():
    errors = abs(references.mohan_errors())
    assert 100 * np.median(errors, axis=1) == pytest.approx([4.3, 4.1], abs=0.05)
    assert 100 * errors.max(axis=1) == pytest.approx([19, 19], abs=0.5)


def test_cube_and_plate():
    errors = np.array([references.block_error(1, 0.66068), references.block_error(1e-4, 0.36679)])
    assert 100 * errors == pytest.approx([-0.1, -0.7], abs=0.05)


def test_microstrips_against_scikit_rf():
    errors = np.abs([references.microstrip_errors(*line) for line in references.MICROSTRIPS])
    assert 100 * errors.max(axis=0) == pytest.approx([0.7, 0.85], abs=0.05)
