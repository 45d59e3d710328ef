"""Fetch a file from a URL, whole or not at all."""

import gzip
import http.client
import io
import itertools
import re
import time
import urllib.error
import urllib.parse
import urllib.request
import zipfile
import zlib

from spinflux.errors import InputError

MOST_BYTES = 200_000_000
TIMEOUT = 60.0
WAITS = (1.0, 4.0)  # s, before each further try at a server that is busy
HTML_NUMBER = re.compile(rb"(?i)<td\b(?:[^<>]*>\s*<(?!/))*[^<>]*>\s*\d+\.?\d")

_GZIP, _ZIP, _FITS, _OLD_EXCEL = b"\x1f\x8b", b"PK\x03\x04", b"SIMPLE  =", b"\xd0\xcf\x11\xe0"
_FITS_BLOCK = 2880
_SAMPLE = 1_000_000  # bytes, more than any table's header
_PAGE = re.compile(rb"(?im)^\s*<(!doctype|\?xml|html|head|body|title|h1|div|br\b)|</(html|body)>")
_JSON = re.compile(rb'\s*(\[\s*)?\{\s*"')
_NUMBER = re.compile(rb"(?<![\w.:-])-?\.?\d")
_WORD = re.compile(rb"[A-Za-z]{3}")


def download(url: str) -> bytes:
    """A data file. The workflow keeps what this returns, so it refuses whatever is in doubt."""
    content = fetch(url)
    if fault := _not_data(url, content):
        raise InputError(
            f"{url}: the server sent {fault}, perhaps an error page, and not a table. Check the "
            "address and try again later, or download the file and give its path."
        )
    return content


def fetch(url: str) -> bytes:
    content, framed = _request(url)
    # Without a stated length, a broken connection looks like the end of the file.
    if not framed and not (_ends_well(content) and _extent(_request(url)[0]) == _extent(content)):
        raise _failure(url, "it seems cut off, and the server states no length")
    return content


def _failure(url: str, reason: object) -> InputError:
    return InputError(
        f"{url}: could not be fetched ({reason}). Check the address and try again, or download "
        "the file and give its path."
    )


def _opened(url: str) -> http.client.HTTPResponse:
    parts = urllib.parse.urlsplit(url)
    path, query = (urllib.parse.quote(part, safe="%/:=&?~+!$,;'@()*[]") for part in parts[2:4])
    quoted = parts._replace(path=path, query=query).geturl()
    for wait in WAITS:
        try:
            return urllib.request.urlopen(quoted, timeout=TIMEOUT)
        except urllib.error.HTTPError as error:
            if error.code not in (429, 503):
                raise
        time.sleep(wait)
    return urllib.request.urlopen(quoted, timeout=TIMEOUT)


def _request(url: str) -> tuple[bytes, bool]:
    """The body, and whether the server has marked its end."""
    try:
        with _opened(url) as reply:
            if reply.status == http.HTTPStatus.PARTIAL_CONTENT:
                raise _failure(url, "the server sent only a part of it, with status 206")
            if reply.status not in (
                http.HTTPStatus.OK,
                http.HTTPStatus.NON_AUTHORITATIVE_INFORMATION,
            ):
                raise _failure(url, f"the server answered {reply.status} {reply.reason}")
            stated, chunked = getattr(reply, "length", None), getattr(reply, "chunked", False)
            if (stated or 0) > MOST_BYTES or len(
                content := reply.read(MOST_BYTES + 1)
            ) > MOST_BYTES:
                raise InputError(
                    f"{url}: larger than the limit of {MOST_BYTES // 10**6} MB. Bin or shorten "
                    "the series."
                )
    except InputError:
        raise
    except http.client.IncompleteRead as error:
        raise _failure(url, "it was cut off") from error
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise _failure(url, getattr(error, "reason", None) or error) from error
    if len(content) < (stated or 0):
        raise _failure(url, f"it was cut off after {len(content)} of {stated} bytes")
    return content, stated is not None or chunked


def _ends_well(content: bytes) -> bool:
    if content.startswith(_FITS):
        return len(content) % _FITS_BLOCK == 0
    if content.startswith((_GZIP, _ZIP, _OLD_EXCEL)):
        return True  # left to the check of the archive
    return content[-100:].replace(b"\0", b"").rstrip(b" \t\x1a").endswith((b"\n", b"\r", b">"))


def _extent(content: bytes) -> int:
    """Text goes by its lines, since a table that is made on demand may note the time."""
    binary = content.startswith((_GZIP, _ZIP, _FITS, _OLD_EXCEL))
    return len(content) if binary else content.count(b"\n") + content.count(b"\r")


def _unzipped_ends(url: str, content: bytes) -> bytes:
    """The start and the end of what a gzip file holds, once its checksum has passed."""
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
            start, end = file.read(_SAMPLE), b""
            # What is larger, the reader refuses.
            while file.tell() <= MOST_BYTES and (piece := file.read(_SAMPLE)):
                end = piece
    except (OSError, EOFError, zlib.error) as error:
        raise _failure(url, "the gzip file is cut off or damaged") from error
    return start + end


def _not_data(url: str, content: bytes) -> str:
    """What the content is instead; nothing if it may be a table."""
    if content.startswith(_GZIP):
        content = _unzipped_ends(url, content)
    if content.startswith(_ZIP) and not zipfile.is_zipfile(io.BytesIO(content)):
        raise _failure(url, "the workbook or archive is cut off or damaged")
    if content.startswith((_FITS, _ZIP, _OLD_EXCEL)):
        return ""
    # Without its zeros, UTF-16 is near enough to ASCII.
    start, end = (part.replace(b"\0", b"") for part in (content[:_SAMPLE], content[-2000:]))
    start = start.lstrip(b"\xef\xbb\xbf\xff\xfe")
    if re.search(rb"<(\w+:)?VOTABLE", start):
        whole = re.search(rb"<(\w+:)?DATA", start) and re.search(rb"</(\w+:)?VOTABLE>", end)
        return "" if whole and b'value="ERROR"' not in start + end else "a VOTable without its data"
    if len(HTML_NUMBER.findall(start)) >= 4:
        return ""
    if _PAGE.search(start[:2000]) or _PAGE.search(end):
        return "an HTML or XML page"
    if _JSON.match(start):
        return "a JSON message"
    if len(list(itertools.islice(filter(_is_row, start.splitlines()), 2))) < 2:
        return f"the text {' '.join(start[:60].decode(errors='replace').split())!r}"
    return ""


def _is_row(line: bytes) -> bool:
    """Beside words, it takes the many digits of a time and a measurement."""
    digits = len(line) - len(line.translate(None, b"0123456789"))
    return len(_NUMBER.findall(line)) >= 2 and (digits >= 8 or not _WORD.search(line))
