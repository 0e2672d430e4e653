"""What the texts in a layout say about its ports."""

import re

# What an export writes on grounded metal, on a sheet that floats, on a plane, and after a port's name on its reference.
GROUND, FLOATING, PLANE, REFERENCE = "GND", "FLOATING", "PLANE", "_REF"
# Names of terminals, in the order in which ports are numbered. P1, P2 ... and S1, S2 ... come before them.
_TERMINALS = (
    *(
        "LA",
        "LB",
        "A",
        "B",
        "PLUS",
        "MINUS",
        "POS",
        "NEG",
        "P",
        "N",
        "M",
        "+",
        "-",
        "IN",
        "OUT",
        "RFIN",
        "RFOUT",
    ),
    *(
        "INP",
        "INN",
        "INM",
        "PP",
        "PN",
        "PM",
        "P+",
        "P-",
        "OUTP",
        "OUTN",
        "OUTM",
        "SP",
        "SN",
        "SM",
        "S+",
        "S-",
    ),
)
_NUMBERED = re.compile(r"(P|PORT|PIN|T|TERM|L|PRI|S|SEC|)(\d{1,2})")
# These name other things too, as L1 does a whole coil.
_AMBIGUOUS = re.compile(r".|[LT]?\d+")
_SECONDARY = ("S", "SEC")
_TAP = re.compile(r"LC|C|(P|S|PRI|SEC)?(CT|TAP|CENTER|CENTRE|CENTERTAP|CENTRETAP)\d?|CT[PS]|PC|SC|MID")
_GROUND = re.compile(r"[AVD]?(GND|VSS)[AD]?\d?!?|G|GROUND|SUB|BULK|SHIELD|GUARD|RING|0")

Rank = tuple[int, int, str]
_OTHER, _TAPS = 3, 4


def _plain(text: str) -> str:
    return re.sub(r"[\s_]", "", text).upper()


def is_ground(text: str) -> bool:
    return bool(_GROUND.fullmatch(_plain(text)))


def is_tap(text: str) -> bool:
    return bool(_TAP.fullmatch(_plain(text)))


def is_numbered(text: str) -> bool:
    return bool(_NUMBERED.fullmatch(_plain(text)))


def is_port(text: str) -> bool:
    """Whether it is a name that only ports have."""
    return may_be_port(text) and not _AMBIGUOUS.fullmatch(_plain(text))


def may_be_port(text: str) -> bool:
    return rank(text)[0] != _OTHER and not is_ground(text)


def is_floating(text: str) -> bool:
    return _plain(text) == FLOATING


def is_plane(text: str) -> bool:
    return _plain(text) == PLANE


def referring(text: str) -> str:
    """The name of the port whose reference a text marks, or nothing."""
    return text.upper().removesuffix(REFERENCE) if text.upper().endswith(REFERENCE) else ""


def is_known(text: str) -> bool:
    return is_port(text) or is_ground(text) or is_floating(text) or is_plane(text) or bool(referring(text))


def rank(text: str) -> Rank:
    """What sorts names into the order of their ports."""
    plain = _plain(text)
    if numbered := _NUMBERED.fullmatch(plain):
        return int(numbered[1] in _SECONDARY), int(numbered[2]), plain
    if plain in _TERMINALS:
        return 2, _TERMINALS.index(plain), plain
    return _TAPS if is_tap(text) else _OTHER, is_ground(text), plain
