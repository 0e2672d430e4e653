"""Exported coils, read back and solved again."""

import warnings
from dataclasses import replace

import numpy as np

import rfbook
from rfbook.errors import held_warnings
from rfbook.inductor.export.bundle import drawing_files

from support.masks import PRESETS, random_coil


def exported(layout, stack):
    """The GDSII, whatever design rules it breaks."""
    with held_warnings():
        (content,) = drawing_files(layout, stack, "coil", ["gds"]).values()
    return content


def without_layer_numbers(stack):
    metals, vias = ([replace(each, gds=None) for each in kind] for kind in (stack.metals, stack.vias))
    return replace(stack, metals=metals, vias=vias)


def random_export(seed):
    """(layout, stack-up, GDSII), or None if export refuses the coil."""
    rng, preset = np.random.default_rng(seed), PRESETS[seed % len(PRESETS)]
    make, options, turn = random_coil(rng, preset)
    layout, stack = make(**options).moved(turn=turn), rfbook.load_stackup(preset)
    stack = without_layer_numbers(stack) if rng.random() < 0.3 else stack
    try:
        return layout, stack, exported(layout, stack)
    except rfbook.InputError:
        return None


def figure_errors(layout, read, stack, **options):
    """The worst relative errors in L, R and Q: near DC, and where the trace is a sixtieth of a wavelength."""
    frequency = min(3e8 / layout.length / 60, 2e10) * np.array([0.01, 1])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rfbook.InputWarning)
        ours, theirs = (
            rfbook.analyze(each, stack, frequency, progress=False, **options) for each in (read, layout)
        )
    figures = ("inductance", "resistance", "quality")
    return np.array([abs(getattr(ours, figure) / getattr(theirs, figure) - 1).max() for figure in figures])
