"""Text files in the encodings that people save them in."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from charset_normalizer import from_bytes

from wind_physics.errors import InputError
from windyield_catalogs.folder import NO_SPACE, full_disk

MAX_TEXT_BYTES = 16_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_start(path: Path, length: int) -> bytes:
    """A file's first bytes."""
    try:
        with path.open("rb") as file:
            return file.read(length)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None


def read_text(path: Path, limit: int = MAX_TEXT_BYTES) -> str:
    """A text file of at most `limit` bytes, with line ends as \\n."""
    size = path.stat().st_size if read_start(path, 1) else 0
    if size > limit:
        raise InputError(
            f"{path} has {size / 1e6:,.0f} MB, over the limit of {limit / 1e6:,.0f} MB for such a file. "
            "Check that it is the right file; split a long record into several."
        )
    text = decode(read_start(path, size))
    if "\0" in text:
        raise InputError(f"{path} is not a text file: it holds binary data. Save or export it as text.")
    return text


def decode(data: bytes) -> str:
    """Text from bytes: UTF-8, -16 or -32 with or without a mark, else a Windows code page.

    Digits, separators and unit names are the same in every legacy code page, so a wrong page can
    spoil the spelling of a name but never a number.
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked(data[:4096])
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        encoding = _code_page(data) if encoding.startswith("utf-8") else encoding
        text = data.removeprefix(codecs.BOM_UTF8).decode(encoding, errors="replace")
    if "\r" in text:
        text = re.sub(r"\r+\n|\r", "\n", text) if "\r\r" in text else text.replace("\r\n", "\n")
    # Joined files carry marks in the middle; loggers pad with NUL and DOS ends on Ctrl-Z.
    return text.replace("\r", "\n").replace("\ufeff", "").rstrip("\0\x1a")


def _code_page(data: bytes) -> str:
    """Western, unless the text is UTF-8 with a stray byte or has whole words in another script."""
    lines = [line for line in data[:200_000].splitlines() if not line.isascii()]
    sample = b"\n".join(lines[:200])
    as_utf8 = sample.decode(errors="replace")
    if sum(not letter.isascii() for letter in as_utf8) >= 3 * as_utf8.count("\ufffd") > 0:
        return "utf-8"
    if not re.search(rb"[\x80-\xff]{4}", sample):
        return "cp1252"

    best = from_bytes(sample, cp_isolation=["cp1251", "cp1253", "gb18030", "cp932", "cp949", "cp950"]).best()
    return best.encoding if best else "cp1252"


def _unmarked(head: bytes) -> str:
    """Wide encodings give themselves away by where the zero bytes of Latin characters fall."""
    zeros = tuple(head[start::4].count(0) > len(head) / 8 for start in range(4))
    return {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }.get(zeros, "utf-8")  # type: ignore[arg-type]


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """A temporary path to write to, which takes the place of `path` only if the writing succeeds."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield partial
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        if error.errno in NO_SPACE:
            raise full_disk(str(path)) from error
        raise InputError(
            f"{path} cannot be written: {error.strerror}. Close it, or choose another directory."
        ) from None
