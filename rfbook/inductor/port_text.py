"""The places of a layout's ports as people type them: "77.5, 12.5, met3; 77.5, -12.5, met3"."""

import re

from rfbook.errors import InputError
from rfbook.units import quantity
from rfbook.units.real_text import is_bare

PortPlace = tuple[float, float, str]
_PYTHON_LIST = re.compile(r"(?:ports\s*=\s*)?\[(.*)\]\.?", re.DOTALL)


def parse_ports(text: str) -> list[PortPlace]:
    """x and y in metres, and the metal, of each port. A bare number is in micrometres, as in layout editors.

    The list that `read_layout` suggests in its messages may be pasted as it is. That one is in metres.
    """
    bare_unit = "um"
    if pasted := _PYTHON_LIST.fullmatch(text.strip()):
        text, bare_unit = re.sub(r"\)\s*,", ");", pasted[1]), "m"
    ports = []
    for number, entry in enumerate(filter(str.strip, text.split(";")), 1):
        fields = [field.strip(" '\"") for field in entry.strip().strip("()").split(",")]
        if len(fields) != 3 or not all(fields):
            raise InputError(
                "Write each port as x, y, metal, in micrometres and with a semicolon between ports, such as "
                f"77.5, 12.5, met3; 77.5, -12.5, met3. Port {number} is {entry.strip()!r:.60}."
            )
        x, y = (
            quantity(f"{field} {bare_unit}" if is_bare(field) else field, "m", f"{name} of port {number}")
            for name, field in zip("xy", fields, strict=False)
        )
        ports.append((x, y, fields[2]))
    return ports


def ports_text(ports: object) -> str:
    """The text for what was given as ports, whether or not it can be used."""
    if not isinstance(ports, list | tuple):
        return "" if ports is None else str(ports)

    def field(value: object) -> str:
        return f"{1e6 * value:.9g}" if isinstance(value, int | float) else str(value)

    return "; ".join(
        ", ".join(map(field, port)) if isinstance(port, list | tuple) else str(port) for port in ports
    )
