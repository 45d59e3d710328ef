"""What kind of thing some bytes are, their limits, and the text that they hold."""

import gzip
import io
import os
import re
import zlib
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from spinflux.errors import InputError

MOST_BYTES = 200_000_000  # after decompression
MOST_ROWS = 2_000_000
LONGEST_LINE = 20_000
BLOCK = 1 << 20  # bytes that are parsed at a time
GZIP, ZIP = b"\x1f\x8b", b"PK\x03\x04"

_MARKED = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")  # by a byte-order mark
_HTML_NUMBER = re.compile(rb"(?i)<td\b(?:[^<>]*>\s*<(?!/))*[^<>]*>\s*\d+\.?\d")


def is_url(location: str) -> bool:
    return location.lower().startswith(("http://", "https://"))


def is_file_name(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def local_path(location: str) -> Path:
    """Path's own method raises at a name such as ~old.csv."""
    return Path(os.path.expanduser(location))  # noqa: PTH111


def limited(stream: Any, name: str, stated: int = 0) -> bytes:
    if stated > MOST_BYTES or len(content := stream.read(MOST_BYTES + 1)) > MOST_BYTES:
        raise InputError(
            f"{name}: larger than the limit of {MOST_BYTES // 10**6} MB. Bin or shorten the series."
        )
    return content


def check_rows(name: str, count: int) -> None:
    if count > MOST_ROWS:
        raise InputError(f"{name}: more than the limit of {MOST_ROWS} rows. Bin or shorten it.")


def unzipped(content: bytes, name: str) -> bytes:
    if not content.startswith(GZIP):
        return content
    try:
        return limited(gzip.GzipFile(fileobj=io.BytesIO(content)), name)
    except (OSError, EOFError, zlib.error) as error:
        message = f"{name}: the gzip file is cut off or damaged. Download it again."
        raise InputError(message) from error


def as_ascii(content: bytes) -> bytes:
    """Near enough to recognize it by, even if it is UTF-16."""
    return content.replace(b"\0", b"").lstrip(b" \t\r\n\xef\xbb\xbf\xff\xfe")


def kind_of(content: bytes) -> str:
    if content.startswith(b"SIMPLE  ="):
        return "fits"
    if content.startswith((ZIP, b"\xd0\xcf\x11\xe0", b"%PDF", b"BZh", b"\xfd7zXZ")):
        return "workbook" if b"xl/workbook.xml" in content else "archive"
    if not (start := as_ascii(content[:BLOCK])).startswith(b"<"):
        is_json = re.fullmatch(rb'(?s)((\[\s*)?\{\s*"|\[\s*\[).*(\}|[\]}]\s*\])\s*', content)
        return "json" if is_json else "text" if start else "empty"
    if re.search(rb"<(\w+:)?VOTABLE", start):
        return "votable"
    if len(_HTML_NUMBER.findall(start)) >= 4:
        return "html"
    return "page" if re.match(rb"(?i)<(!doctype|html|head|body|h1|\?xml|!--)", start) else "text"


def _decoded(content: bytes, name: str, encoding: str | None) -> str:
    head = content[:400]
    marked = next((codec for codec in _MARKED if head.startswith("\ufeff".encode(codec))), None)
    if marked is None and 3 * head.count(0) > len(head):
        marked = "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    try:
        return content.decode(codec := encoding or marked or "utf-8")
    except (ValueError, LookupError) as error:
        if encoding or marked:
            message = f"{name}: not valid {codec} text ({error}). Save it as UTF-8."
            raise InputError(message) from error
        # Digits and signs are the same in every legacy code page, so no number can be misread.
        return content.decode("cp1252", "replace")


def as_utf8(content: bytes, name: str, encoding: str | None = None) -> bytes:
    """With Unix line ends. A text that has that form already is not copied."""
    if encoding or not content.isascii() or b"\0" in content:
        text = _decoded(content, name, encoding).replace("\ufeff", "").replace("\xa0", " ")
        content = text.encode(errors="replace")
    if b"\0" in (content := content.rstrip(b"\0\x1a")):
        raise InputError(f"{name}: neither text nor FITS. Save the table as CSV.")
    if b"\r" in content and count(content, "\r") == count(content, "\n"):
        return content.replace(b"\r", b"")  # far faster than to look for the pair
    return content.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in content else content


def lines_of(text: bytes, most: int | None = None) -> list[str]:
    return [line.decode().removesuffix("\n") for line in islice(io.BytesIO(text), most)]


def count(content: bytes, sign: str) -> int:
    """Several times as fast as `bytes.count`."""
    signs, step = np.frombuffer(content, np.uint8), 1 << 16  # which stays in the cache
    parts = (signs[start : start + step] for start in range(0, len(signs), step))
    return sum(int(np.count_nonzero(part == ord(sign))) for part in parts)


def check_lines(text: bytes, name: str) -> None:
    if (ends := count(text, "\n")) > MOST_ROWS:
        check_rows(name, ends - sum(not re.match(r"[^#!]*\d", one) for one in lines_of(text, 2000)))
    for place in range(0, len(text), LONGEST_LINE):  # a line that is too long covers one of these
        start = text.rfind(b"\n", 0, place) + 1
        if len(text) > start + LONGEST_LINE and text.find(b"\n", start, start + LONGEST_LINE) < 0:
            line = text.count(b"\n", 0, start) + 1
            raise InputError(
                f"{name}, line {line}: longer than the limit of {LONGEST_LINE} bytes. Shorten its "
                "cells, or remove columns."
            )
