"""The circuits that are fitted to a measured inductor: as curves, as a read-out and as a netlist."""

import numpy as np

import rfbook
from rfbook import InductorFigures, InputError, Table
from rfbook.errors import warn
from rfbook.inductor.export.names import identifier
from rfbook.inductor.export.pi.model import PiModel, summary
from rfbook.network import measured
from rfbook.plots.style import GREEN
from rfbook_widgets.views.plot import Series

# Points on each of a model's curves: half in equal steps and half in equal ratios, to suit either kind of axis.
_POINTS = 40
# A name of 32 characters stays as it is, and three of them are for "_pi".
_LONGEST_STEM = 29


def fitted(figures: InductorFigures) -> tuple[PiModel | None, Table]:
    """The π-model and its parts in one row; or None, and a table that says why there is none."""
    try:
        model = rfbook.pi_model(figures)
    except InputError as error:
        return None, Table([[error]], title="No π-model")
    return model, parts_table(model)


def parts_table(model: PiModel) -> Table:
    names, values = zip(*((part.name, part.label) for part in model._elements), strict=True)
    return Table([values], names, title=f"π-model, {summary(model)}")


def curves(model: PiModel | None, connection: str) -> dict[str, Series]:
    """L and Q of the model over its band, by the name of their plots."""
    if model is None:
        return {}
    f = np.union1d(np.linspace(*model.band, _POINTS // 2), np.geomspace(*model.band, _POINTS // 2))
    # The model of a part in a fixture is that part alone, between two ports.
    drive = connection if connection in measured.WHOLE_TWO_PORT else "series"
    figures = InductorFigures(f, measured.impedance(model.network(f), drive))
    values = {"L": figures.inductance, "Q": figures.quality}
    return {
        name: Series(f, curve, GREEN, "π-model", dashed=True, width=1.5) for name, curve in values.items()
    }


def netlist(figures: InductorFigures, title: str) -> dict[str, bytes]:
    """One file with the exact subcircuit and the π-model, or with whichever of them can be fitted."""
    stem, texts = identifier(title, _LONGEST_STEM), []
    for fit, name in ((rfbook.spice_model, stem), (rfbook.pi_model, f"{stem}_pi")):
        try:
            texts.append(fit(figures, name=name).text)
        except InputError as error:
            warn(f"A SPICE model is left out. {error}")
    return {f"{stem}.cir": "*\n".join(texts).encode()} if texts else {}
