"""Get a file's bytes, from disk or a URL, and turn them into text."""

import codecs
import gzip
import io
import os
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from spinflux.errors import InputError
from spinflux.reading.fetching.download import HTML_NUMBER, download

MOST_BYTES = 200_000_000  # after decompression
MOST_ROWS = 2_000_000
LONGEST_LINE = 20_000
BLOCK = 1 << 20  # characters that are held as text at a time

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def is_url(location: str) -> bool:
    return location.lower().startswith(("http://", "https://"))


def _limited(stream: Any, name: str) -> bytes:
    content = stream.read(MOST_BYTES + 1)
    if len(content) > MOST_BYTES:
        raise InputError(
            f"{name}: larger than the limit of {MOST_BYTES // 10**6} MB. Bin or shorten the series."
        )
    return content


def check_rows(name: str, count: int) -> None:
    if count > MOST_ROWS:
        raise InputError(f"{name}: more than the limit of {MOST_ROWS} rows. Bin or shorten it.")


def _as_ecsv(columns: Any) -> bytes:
    """A table in memory takes the way of a file, in the one format that loses nothing of it."""
    from astropy.table import Table

    try:
        if hasattr(columns, "reset_index"):
            has_index = columns.index.name is not None or columns.index.dtype.kind == "M"
            columns = columns.reset_index(names=columns.index.name or "date", drop=not has_index)
            table = Table.from_pandas(columns.rename(columns=str))
        else:
            table = Table(columns)
        table.write(stream := io.StringIO(), format="ascii.ecsv")
    except Exception as error:  # astropy refuses in many ways
        raise InputError(
            f"This {type(columns).__name__} is no file and no table ({error}). Give a path, a "
            "DataFrame, an astropy Table, or a mapping of columns of one length."
        ) from error
    return stream.getvalue().encode()


def is_file_name(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def load(source: Any) -> bytes:
    """From a path, a URL, or a table in memory."""
    if not is_file_name(source):
        return _as_ecsv(source)
    location = str(source)
    if is_url(location):
        return download(location)
    try:
        with Path(location).expanduser().open("rb") as file:
            return _limited(file, location)
    except OSError as error:
        raise InputError(
            f"{location}: cannot be read ({error.strerror}). Check the path, which is taken from "
            "the folder where you run."
        ) from error


def unpack(content: bytes, name: str) -> bytes:
    """Decompress, and refuse what is plainly no table."""
    if content.startswith(b"\x1f\x8b"):
        try:
            content = _limited(gzip.GzipFile(fileobj=io.BytesIO(content)), name)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(
                f"{name}: the gzip file is cut off or damaged. Download it again."
            ) from error
    start = content[:2000].lstrip(codecs.BOM_UTF8 + b" \t\r\n").lower()
    if re.fullmatch(rb"[ \t\r\n\0\xef\xbb\xbf\xff\xfe]*", content):
        raise InputError(f"{name}: the file is empty. Download or export it again.")
    if is_votable(content) or is_workbook(content) or is_html_table(content):
        return content
    if re.match(rb"<(!doctype|html|head|body|h1|\?xml|!--)", start):
        raise InputError(
            f"{name}: this is an HTML or XML page, perhaps a server's error page, and not a "
            "table. Download the data file itself."
        )
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF", b"BZh", b"\xfd7zXZ")):
        raise InputError(
            f"{name}: this is a document, an archive or a spreadsheet other than .xlsx. Unpack "
            "it, or save the table as CSV."
        )
    return content


def is_votable(content: bytes) -> bool:
    start = content[:10_000].lstrip(codecs.BOM_UTF8 + b" \t\r\n")
    return start.startswith(b"<") and re.search(rb"<(\w+:)?VOTABLE", start) is not None


def is_html_table(content: bytes) -> bool:
    is_page = content[:2000].lstrip(codecs.BOM_UTF8 + b" \t\r\n").startswith(b"<")
    return is_page and len(HTML_NUMBER.findall(content[:BLOCK])) >= 4


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in content


def _codec(content: bytes, name: str, encoding: str | None) -> str:
    head = content[:400]
    marked = next((codec for mark, codec in _MARKS if content.startswith(mark)), None)
    if marked is None and 3 * head.count(0) > len(head):
        marked = "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    codec = encoding or marked or "utf-8"
    if codec == "utf-8" and content.isascii():
        return "ascii"
    try:
        stream = io.TextIOWrapper(io.BytesIO(content), codec, newline="")
        while stream.read(BLOCK):
            pass
    except (ValueError, LookupError) as error:
        if encoding or marked:
            raise InputError(
                f"{name}: not valid {codec} text ({error}). Save it as UTF-8."
            ) from error
        # Digits and signs are the same in every legacy code page, so no number can be misread.
        return "cp1252"
    return codec


def _cleaned(text: str, name: str) -> str:
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{name}: neither text nor FITS. Save the table as CSV.")
    return text.replace("\ufeff", "")


def decode(content: bytes, name: str, encoding: str | None = None) -> str:
    return _cleaned(content.decode(_codec(content, name, encoding), errors="replace"), name)


class Block(NamedTuple):
    """Whole lines of a text."""

    text: bytes  # UTF-8, without the last line's end
    start: int  # how many lines come before
    length: int  # in lines

    def parted(self, count: int) -> tuple["Block", "Block"]:
        """After `count` lines, or a few more if a quoted cell goes on."""
        for length in (*range(count, min(count + 20, self.length)), min(count, self.length)):
            *lines, rest = (self.text + b"\n").split(b"\n", length)
            if (text := b"\n".join(lines)).count(b'"') % 2 == 0:
                break
        after = Block(rest[:-1], self.start + length, self.length - length)
        return Block(text, self.start, length), after

    @property
    def lines(self) -> list[str]:
        return self.text.decode().split("\n")


def count(content: bytes, sign: str) -> int:
    """Several times as fast as `bytes.count`."""
    signs, step = np.frombuffer(content, np.uint8), 1 << 16  # which stays in the cache
    parts = (signs[start : start + step] for start in range(0, len(signs), step))
    return sum(int(np.count_nonzero(part == ord(sign))) for part in parts)


def _check_lines(block: Block, name: str) -> None:
    step = LONGEST_LINE // 2  # a line that is too long covers a whole step
    starts = range(0, len(block.text) - step, step)
    if any(block.text.find(b"\n", start, start + step) < 0 for start in starts):
        for number, line in enumerate(block.lines, block.start + 1):
            if len(line) > LONGEST_LINE:
                raise InputError(
                    f"{name}, line {number}: longer than the limit of {LONGEST_LINE} characters. "
                    "Shorten its cells, or remove columns."
                )


def _pieces(content: bytes, name: str, encoding: str | None) -> Iterator[bytes]:
    """Whole lines at a time, as UTF-8 with Unix line ends."""
    codec = _codec(content, name, encoding)
    if codec == "ascii" and not any(sign in content for sign in b'\r"\0\x1a'):
        start = 0  # with nothing to translate
        while start < len(content):
            end = content.find(b"\n", start + BLOCK, start + BLOCK + LONGEST_LINE + 2)
            end = min(start + BLOCK + LONGEST_LINE + 2, len(content)) if end < 0 else end
            yield content[start : end - (end == len(content) and content.endswith(b"\n"))]
            start = end + 1
        return
    stream = io.TextIOWrapper(io.BytesIO(content), codec, "replace")
    while text := stream.read(BLOCK):
        text += stream.readline(LONGEST_LINE + 1)
        for _ in range(20):  # a quoted cell may hold line breaks
            if '"' not in text or text.count('"') % 2 == 0:
                break
            text += stream.readline(LONGEST_LINE + 1)
        if text.endswith("\0") and stream.read().strip("\0"):
            text += "."  # zeros within a file are damage, and no padding
        yield _cleaned(text, name).replace("\xa0", " ").encode(errors="replace").removesuffix(b"\n")


def text_blocks(content: bytes, name: str, encoding: str | None = None) -> Iterator[Block]:
    """A text in parts, so that a large file is never held twice."""
    if (ends := count(content, "\n" if b"\n" in content else "\r")) > MOST_ROWS:
        head = content[:100_000].replace(b"\0", b"").splitlines()[:-1]
        check_rows(name, ends - sum(not re.match(rb"[^#!]*\d", line) for line in head))
    start = 0
    for text in _pieces(content, name, encoding):
        block = Block(text, start, count(text, "\n") + 1)
        _check_lines(block, name)
        start += block.length
        yield block
