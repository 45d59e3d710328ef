"""Fetch a file from a URL, whole or not at all."""

import http.client
import io
import re
import time
import urllib.error
import urllib.parse
import urllib.request
import zipfile

from spinflux.errors import InputError
from spinflux.reading.fetching.content import BLOCK, GZIP, ZIP, as_ascii, kind_of, limited, unzipped

TIMEOUT = 60.0
WAITS = (1.0, 4.0)  # s, before each further try at a server that is busy

_FITS_BLOCK = 2880
_PAGE = re.compile(rb"(?im)^\s*<(!doctype|\?xml|html|head|body|title|h1|div|br\b)|</(html|body)>")
_NUMBER = re.compile(rb"(?<![\w.:-])-?\.?\d")


def download(url: str) -> bytes:
    """A data file. The workflow keeps what this returns, so it refuses whatever is in doubt."""
    content = fetch(url)
    if fault := _not_data(unzipped(content, url)):
        raise InputError(
            f"{url}: the server sent {fault}, perhaps an error page, and not a table. Check the "
            "address and try again later, or download the file and give its path."
        )
    return content


def fetch(url: str) -> bytes:
    content, is_framed = _request(url)
    # Without a stated length, a broken connection looks like the end of the file.
    if not is_framed and not _is_whole(content, _request(url)[0]):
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
            if reply.status not in (200, 203):  # 202 is not ready yet, and 206 only a part
                raise _failure(url, f"the server answered {reply.status} {reply.reason}")
            stated, chunked = getattr(reply, "length", None), getattr(reply, "chunked", False)
            content = limited(reply, url, stated or 0)
    except InputError:
        raise
    except http.client.IncompleteRead as error:
        raise _failure(url, "it was cut off") from error
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise _failure(url, getattr(error, "reason", None) or error) from error
    if len(content) < (stated or 0):
        raise _failure(url, f"it was cut off after {len(content)} of {stated} bytes")
    return content, stated is not None or chunked


def _is_whole(content: bytes, again: bytes) -> bool:
    """Text goes by its lines, since a table that is made on demand may note the time."""
    if (kind := kind_of(content)) in ("fits", "workbook", "archive") or content.startswith(GZIP):
        return len(content) == len(again) and (kind != "fits" or len(content) % _FITS_BLOCK == 0)
    ends_well = as_ascii(content[-100:]).rstrip(b" \t\x1a").endswith((b"\n", b"\r", b">"))
    return ends_well and all(content.count(end) == again.count(end) for end in b"\n\r")


def _not_data(content: bytes) -> str:
    """What the content is instead; nothing if it may be a table."""
    kind, start, end = kind_of(content), as_ascii(content[:BLOCK]), as_ascii(content[-2000:])
    if content.startswith(ZIP) and not zipfile.is_zipfile(io.BytesIO(content)):
        return "a workbook or an archive that is cut off"
    if kind == "votable":
        whole = re.search(rb"<(\w+:)?DATA", start) and re.search(rb"</(\w+:)?VOTABLE>", end)
        return "" if whole and b'value="ERROR"' not in start + end else "a VOTable without its data"
    if kind in ("fits", "workbook", "archive", "html"):
        return ""
    if _PAGE.search(start[:2000]) or _PAGE.search(end):
        return "an HTML or XML page"
    if re.match(rb'(\[\s*)?\{\s*"', start):
        return "a JSON message"
    if sum(map(_is_row, start.splitlines())) < 2:
        return f"the text {' '.join(start[:60].decode(errors='replace').split())!r}"
    return ""


def _is_row(line: bytes) -> bool:
    """Beside words, it takes the many digits of a time and a measurement."""
    digits = len(line) - len(line.translate(None, b"0123456789"))
    return len(_NUMBER.findall(line)) >= 2 and (digits >= 8 or not re.search(b"[A-Za-z]{3}", line))
