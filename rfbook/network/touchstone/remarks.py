"""What tools say only in comments: port impedances per frequency, and that the data are mixed-mode."""

import re

import numpy as np

from rfbook.arrays import Complex
from rfbook.network.touchstone.rows import Rows
from rfbook.network.touchstone.sections import Sections
from rfbook.network.waves import DEFINITIONS

_PORT_IMPEDANCE = re.compile(r"\s*port impedance", re.IGNORECASE)
_MODE_PARAMETER = re.compile(r"(?<![a-z])(?:re|im|db|mag|ang)?s_?([dc][dcs]|s[dc])_?(\d\d)", re.IGNORECASE)


def port_impedances(parts: Sections, rows: Rows, ports: int) -> Complex | None:
    """The references that HFSS and scikit-rf write under each row, if the file has them."""
    blocks: list[tuple[int, list[float]]] = []
    last = -1
    for line, text in zip(parts.comments.numbers, parts.comments.texts, strict=True):
        if line < rows.lines[0]:
            continue
        label = _PORT_IMPEDANCE.match(text)
        if not label and line != last + 1:
            continue
        try:
            values = [float(word) for word in text[label.end() if label else 0 :].replace("!", " ").split()]
        except ValueError:
            continue
        if label:
            blocks.append((line, []))
        blocks[-1][1].extend(values)
        last = line
    sizes = (2 * ports, 2 * ports**2)
    if not any(len(values) in sizes for _, values in blocks):
        return None
    for line, values in blocks:
        if len(values) not in sizes or len(values) != len(blocks[0][1]) or not np.isfinite(values).all():
            raise parts.error(
                line, f"'Port Impedance' needs {2 * ports} finite numbers, a pair for each port."
            )
    if len(blocks) != len(rows.lines):
        cause = f"'Port Impedance' is given {len(blocks)} times for {len(rows.lines)} frequencies."
        raise parts.error(blocks[-1][0], cause)
    z0 = np.array([values for _, values in blocks]).view(complex)
    return z0 if z0.shape[1] == ports else z0[:, :: ports + 1]


def wave_definition(parts: Sections, default: str) -> str:
    """The definition that scikit-rf names in a comment when references are complex."""
    for text in parts.comments.texts[:200]:
        for definition in DEFINITIONS:
            if f"S-parameter uses the {definition} definition" in text:
                return definition
    return default


def warn_if_mixed_mode(parts: Sections, rows: Rows, ports: int) -> None:
    """Warn if the comments above the data name mixed-mode parameters, as column headings would."""
    named: dict[tuple[str, str], int] = {}
    for line, text in zip(parts.comments.numbers, parts.comments.texts, strict=True):
        if line > rows.lines[0]:
            break
        for modes, indices in _MODE_PARAMETER.findall(text):
            named.setdefault((modes.lower(), indices), line)
    if len(named) >= min(ports**2, 3):
        modes, indices = next(iter(named))
        parts.warn(
            min(named.values()),
            f"the comments name S{modes}{indices}, so the data may be mixed-mode already, but they were read "
            "as single-ended. If they are, give the order of the rows, for example "
            "read_touchstone(..., mixed_mode_order='D1,2 C1,2 D3,4 C3,4').",
        )
