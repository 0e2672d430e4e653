"""A coil's exported netlist: the exact subcircuit, and after it the π-model."""

from rfbook.inductor.analysis import Analysis
from rfbook.inductor.export.names import also_named, identifier, one_line
from rfbook.inductor.export.pi.entry import exported_text
from rfbook.inductor.export.spice import subcircuit


def spice_file(analysis: Analysis, title: str, frequency: float | None, *, chosen: bool) -> bytes:
    """Subcircuits NAME and NAME_pi, which answer to the file's name too. The π-model is best at `frequency`."""
    exact, stem = subcircuit(analysis, title, chosen=chosen), identifier(title)
    try:
        readable = also_named(exported_text(analysis, frequency, f"{exact.name}_pi"), f"{stem}_pi")
    # Whatever stops this fit, the exact model and the other files are still wanted.
    except Exception as error:
        readable = f"* No pi-model could be fitted: {one_line(str(error).replace('π', 'pi'))}\n"
    return f"{also_named(exact.text, stem)}*\n{readable}".encode()
