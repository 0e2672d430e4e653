"""What the commands share in reading their arguments."""

from rfbook.units.real_text import is_bare, is_unit


def with_units_joined(arguments: list[str]) -> list[str]:
    """A number and its unit may come as two words, as in 2.4 GHz. This makes them one."""
    words: list[str] = []
    for word in arguments:
        if words and is_bare(words[-1]) and any(is_unit(word, unit) for unit in ("H", "Hz", "m", "m2", "")):
            words[-1] += f" {word}"
        else:
            words.append(word)
    return words
