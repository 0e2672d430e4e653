"""Stack-ups as TOML files, and the presets."""

import dataclasses
import json
import os
import tomllib
from functools import cache
from importlib import resources
from typing import Any

from rfbook.errors import InputError, held_warnings, unknown
from rfbook.files import Source, read_text
from rfbook.inductor.technology.contradictions import check_names, check_via
from rfbook.inductor.technology.rules import from_table
from rfbook.inductor.technology.stackup import Cover, Dielectric, Metal, Stackup, Via

FORMAT = 1
PRESETS = ("ltcc", "fr4", "fr4_masked", "pcb2", "pcb4", "cmos350", "sg13g2", "sky130")
_TABLES: dict[str, Any] = {"dielectrics": Dielectric, "metals": Metal, "vias": Via, "covers": Cover}


def load_stackup(source: Source, *, name: str | None = None) -> Stackup:
    """A preset or a file.

    The presets are ``"ltcc"``; the boards ``"fr4"``, ``"fr4_masked"``, ``"pcb2"`` and ``"pcb4"``; and the chips
    ``"cmos350"``, ``"sg13g2"`` and ``"sky130"``. The file is TOML: a path, or its bytes with a `name` for messages.
    """
    if isinstance(source, str) and source.lower() in PRESETS:
        return _preset(source.lower())
    if isinstance(source, str) and not os.path.exists(source) and not set(source) & set("./\\"):
        raise unknown("stack-up", source, [*PRESETS, "or the path of a TOML file"])
    text, name = read_text(source, name, limit=1_000_000, kind="a stack-up file")
    try:
        return _from_document(tomllib.loads(text.replace("\u00a0", " ")), name.removesuffix(".toml"))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{name} is not valid TOML: {error}. {_likely_slip(text)}") from None
    except InputError as error:
        raise InputError(f"{name}: {error.args[0]}") from None


@cache
def _preset(name: str) -> Stackup:
    """A stack-up cannot be changed, so one copy serves every caller."""
    file = f"{name}.toml"
    return load_stackup(
        (resources.files("rfbook.inductor.technology") / "presets" / file).read_bytes(), name=file
    )


def _likely_slip(text: str) -> str:
    if text.lstrip().startswith("```"):
        return "Remove the lines of backticks."
    return "Use straight quotes." if set(text) & set("“”‘’") else 'A value with a unit is quoted: "4 um".'


def as_stackup(stackup: Any) -> Stackup:
    """A stack-up as it is, or loaded from a preset's name or a path."""
    return stackup if isinstance(stackup, Stackup) else load_stackup(stackup)


def _from_document(document: dict[str, Any], name: str) -> Stackup:
    version = document.pop("format", None)
    if version is None:
        raise InputError(f"the line 'format = {FORMAT}' is missing from the top of the file.")
    if isinstance(version, bool) or str(version).strip() not in (str(FORMAT), f"{FORMAT}.0"):
        raise InputError(f"format = {version!r} is not one that this rfbook reads; it reads {FORMAT}.")
    for key, kind in _TABLES.items():
        entries = document.get(key, [])
        if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
            raise InputError(f"write each of the {key} under its own [[{key}]], with double brackets.")
        document[key] = [
            from_table(kind, entry, f"[[{key}]] number {k}") for k, entry in enumerate(entries, 1)
        ]
    covers = document.pop("covers")
    # What a program may leave out of a preset with a warning is, in a file, a slip to correct.
    with held_warnings():
        bare = from_table(Stackup, {"name": name} | document, "the top of the file")
    for via in document["vias"]:
        check_via(via, bare.metal(via.lower), bare.metal(via.upper), bare.grid)
    if bare.marker:
        check_names(bare.marker, bare.metals)
    for cover in covers:
        if fault := bare._why_not_covered(cover.metal):
            raise InputError(f"{fault} Correct that, or leave out its covers.")
    return dataclasses.replace(bare, covers=covers)


def stackup_toml(stackup: Stackup) -> str:
    """The text of a file that `load_stackup` reads back as an equal stack-up."""
    parts = [f"format = {FORMAT}", *['name = ""'] * (not stackup.name), *_lines(stackup)]
    if stackup.marker:
        parts += ["", "[marker]", *_lines(stackup.marker)]
    for key in _TABLES:
        for item in getattr(stackup, key):
            parts += ["", f"[[{key}]]", *_lines(item)]
    return "\n".join(parts) + "\n"


def _lines(item: Any) -> list[str]:
    """A line for each field that differs from its default, but for those with tables of their own."""
    values = ((field, getattr(item, field.name)) for field in dataclasses.fields(item))
    return [
        f"{field.name} = {_value(dict(value) if field.name == 'rule_names' else value)}"
        for field, value in values
        if field.name not in (*_TABLES, "marker") and value != field.default
    ]


def _value(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_value(each)}" for key, each in value.items()) + " }"
    if isinstance(value, tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    if dataclasses.is_dataclass(value):
        return "{ " + ", ".join(_lines(value)) + " }"
    written = json.dumps(value, ensure_ascii=False, default=bool)
    return written.replace("\x7f", "\\u007f").replace("\u00a0", "\\u00a0")
