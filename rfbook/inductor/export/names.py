"""Users' names, made safe for formats that have no quoting."""

import re


def one_line(text: str) -> str:
    """Printable ASCII on one line, for a comment."""
    return " ".join(text.replace("µ", "u").encode("ascii", "replace").decode().translate(_CONTROLS).split())[
        :200
    ]


def identifier(text: str, limit: int = 32) -> str:
    """Letters, digits and underscores, starting with a letter: a SPICE subcircuit, a GDSII cell, a file."""
    word = re.sub(r"[^A-Za-z0-9]+", "_", re.sub(r"(?<=\d)\.(?=\d)", "p", text.replace("µ", "u"))).strip("_")
    return (word if word[:1].isalpha() else f"L{word}")[:limit]


_CONTROLS = dict.fromkeys([*range(32), 127], " ")
