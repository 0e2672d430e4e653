"""Reading users' text files, however they were saved, and writing files without harm to theirs."""

import codecs
import contextlib
import os
import re
import secrets
from collections.abc import Iterable, Mapping
from pathlib import Path

from rfbook.errors import InputError

Source = str | os.PathLike[str] | bytes | bytearray | memoryview

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_BINARY = {
    b"PK\x03\x04": "a zip archive or a spreadsheet",
    b"\x1f\x8b": "a gzip archive",
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"{\\rtf": "rich text",
}
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}
_ON_WINDOWS = os.name == "nt"
_DEVICE = re.compile(r"(con|prn|aux|nul|com[1-9]|lpt[1-9])(\..*)?", re.IGNORECASE)


def read_bytes(source: Source, name: str | None, *, limit: int, kind: str) -> tuple[bytes, str]:
    """The content of a path or of uploaded bytes, and the name to call it by."""
    if isinstance(source, bytes | bytearray | memoryview):
        name = name or "uploaded data"
        _check_size(memoryview(source).nbytes, limit, name)
        data = bytes(source)
    elif isinstance(source, str | os.PathLike):
        path = Path(os.path.expanduser(source))
        name = name or path.name
        data = _read(path, limit, name)
    else:
        raise InputError(f"Give the path or the bytes of {kind}, not a {type(source).__name__}.")
    return data, name


def read_text(source: Source, name: str | None, *, limit: int, kind: str) -> tuple[str, str]:
    """The text of a path or of uploaded bytes, with plain line ends, and the name to call it by."""
    data, name = read_bytes(source, name, limit=limit, kind=kind)
    for magic, what in _BINARY.items():
        if data.startswith(magic):
            raise InputError(f"{name}, line 1: not {kind}; it is {what}. Save or unpack it as plain text.")
    text = _decode(data).replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Byte-order marks also turn up inside joined files; DOS ends a file with 0x1A and disks pad with 0.
    return text.replace("\ufeff", "").rstrip("\x00\x1a \t\n") + "\n", name


def _read(path: Path, limit: int, name: str) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder, not a file.")
        size = path.stat().st_size
        _check_size(size, limit, name)
        with path.open("rb") as file:
            # A pipe does not know its size.
            data = file.read(size or limit + 1)
    except FileNotFoundError:
        raise InputError(f"There is no file {str(path)!r:.200}.") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"{str(path)!r:.200} cannot be read: {reason}.") from None
    _check_size(len(data), limit, name)
    return data


def _check_size(size: int, limit: int, name: str) -> None:
    if size > limit:
        raise InputError(f"{name} is too large: {size / 1e6:.0f} MB, and the limit is {limit / 1e6:.0f} MB.")


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    start = data[:64]
    for first, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[first::2].count(0) > len(start) / 4 and 0 not in start[1 - first :: 2]:
            return data.decode(encoding, errors="replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        if data.decode("utf-8", errors="ignore").isascii():
            return data.decode("cp1252", errors="replace")
        # UTF-8 with a few bytes from another editor. They must not spoil every µ and Ω in the file.
        return data.decode("utf-8", errors="surrogateescape").translate(_STRAY_BYTES)


def write_files(files: Mapping[str, bytes], folder: Path, *, overwrite: bool) -> list[Path]:
    """Write all of the files or none. Each is complete before it gets its name."""
    targets = [folder / name for name in files]
    for target in targets:
        if _ON_WINDOWS and _DEVICE.fullmatch(target.name):
            raise InputError(f"Windows keeps the name {target.name} for a device; choose another name.")
        if os.path.isdir(target) or (os.path.lexists(target) and not overwrite):
            advice = "it is a folder" if target.is_dir() else "ask to overwrite it, or choose another folder"
            raise InputError(f"{target} exists, so nothing was written; {advice}.")
    # Drafts lie beside their targets. On Windows, one made in a private folder would stay private.
    drafts = {target: _spare_name(target, "partial") for target in targets}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for draft, content in zip(drafts.values(), files.values(), strict=True):
            draft.write_bytes(content)
        _put_in_place(drafts)
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}.") from None
    finally:
        _remove(drafts.values())
    return targets


def _put_in_place(drafts: Mapping[Path, Path]) -> None:
    """Rename each draft to its target. If one fails, as on Windows for an open file, undo the others."""
    originals = {target: _spare_name(target, "old") for target in drafts if os.path.lexists(target)}
    try:
        for target, draft in drafts.items():
            if target in originals:
                target.replace(originals[target])
            draft.replace(target)
    except BaseException:
        _remove(target for target, draft in drafts.items() if target not in originals and not draft.exists())
        for target, original in originals.items():
            # One that cannot be put back keeps its spare name, and so is not lost.
            with contextlib.suppress(OSError):
                original.replace(target)
        raise
    _remove(originals.values())


def _spare_name(target: Path, role: str) -> Path:
    return target.with_name(f".{role}-{secrets.token_hex(4)}-{target.name}")


def _remove(paths: Iterable[Path]) -> None:
    for path in paths:
        with contextlib.suppress(OSError):
            path.unlink()
