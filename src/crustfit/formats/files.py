"""Read files with errors that a user can act on, and write them whole or not at all."""

import bz2
import codecs
import gzip
import lzma
import os
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from uuid import uuid4

from crustfit.errors import InputError

FilePath = str | os.PathLike[str]

_PACKINGS: dict[bytes, Callable[[FilePath], Any]] = {
    b"\x1f\x8b\x08": gzip.open,
    b"\xfd7zXZ\0": lzma.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
}


def read_bytes(path: FilePath, size: int = -1) -> bytes:
    if Path(path).is_dir():
        raise InputError(f"{path} is a folder. Name a file in it.")
    try:
        with Path(path).open("rb") as stream:
            return stream.read(size)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def is_packed(path: FilePath) -> bool:
    return read_bytes(path, 7).startswith(tuple(_PACKINGS))


def read_unpacked(path: FilePath, size: int = -1) -> bytes:
    """The contents, from under any gzip, xz or bzip2 compression."""
    start = read_bytes(path, 7)
    for signature, unpack in _PACKINGS.items():
        if start.startswith(signature):
            try:
                with unpack(path) as stream:
                    return stream.read(size)
            except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
                raise damaged(path, error) from None
    return read_bytes(path, size)


def damaged(path: FilePath, cause: BaseException) -> InputError:
    return InputError(f"{Path(path).name} is damaged or incomplete ({cause}). Copy it again.")


def read_text(path: FilePath) -> str:
    """UTF-8 text, or UTF-16 that has a byte-order mark."""
    content, name = read_unpacked(path), Path(path).name
    if content.startswith((b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{name} is a spreadsheet or an archive. Save it as plain UTF-8 text.")
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{name}, line {line}: this is not UTF-8. Save it as UTF-8.") from None
    if "\0" in text:
        raise InputError(f"{name} is not UTF-8 text. Save it as UTF-8.")
    return text


def check_free(path: FilePath, *, overwrite: bool) -> None:
    if Path(path).is_dir():
        raise InputError(f"{path} is a folder. Name a file in it.")
    if Path(path).exists() and not overwrite:
        raise InputError(
            f"{path} exists. Choose another name, or replace it with --overwrite (overwrite=True)."
        )


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """A scratch path, which takes the place of `path` only if the block ends without an error."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{uuid4().hex}.part")
    try:
        yield scratch
        # Or a power cut could leave the new name on a file that was never written.
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def remove_scraps(folder: Path) -> None:
    """Delete what `replacing` left behind when its process was killed."""
    for scrap in folder.glob(f".{'[0-9a-f]' * 32}.part"):
        scrap.unlink()


def check_version(name: str, version: object, newest: int) -> None:
    """Refuse a stored file that this release could misread."""
    if version not in range(1, newest + 1):
        raise InputError(
            f"{name} has format version {version}, and this crustfit reads up to version {newest}. "
            "Upgrade crustfit."
        )
