"""Fetch a file from a URL, whole or not at all."""

import http.client
import io
import re
import time
import zipfile
from urllib import parse, request
from urllib.error import HTTPError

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
    try:
        content, is_framed = _request(url, WAITS)
        # Without a stated length, a broken connection looks like the end of the file.
        if is_framed or _is_whole(content, _request(url, WAITS)[0]):
            return content
        raise OSError("it seems cut off, and the server states no length")
    except InputError:
        raise
    except (OSError, ValueError, http.client.HTTPException) as error:
        is_cut = isinstance(error, http.client.IncompleteRead)
        reason = "it was cut off" if is_cut else getattr(error, "reason", None) or error
        raise InputError(
            f"{url}: could not be fetched ({reason}). Check the address and try again, or download "
            "the file and give its path."
        ) from error


def _request(url: str, waits: tuple[float, ...]) -> tuple[bytes, bool]:
    """The body, and whether the server has marked its end."""
    parts = parse.urlsplit(url)
    path, query = (parse.quote(part, safe="%/:=&?~+!$,;'@()*[]") for part in parts[2:4])
    try:
        reply = request.urlopen(parts._replace(path=path, query=query).geturl(), timeout=TIMEOUT)
    except HTTPError as error:
        if error.code not in (429, 503) or not waits:
            raise
        time.sleep(waits[0])
        return _request(url, waits[1:])
    with reply:
        if reply.status not in (200, 203):  # 202 is not ready yet, and 206 only a part
            raise OSError(f"the server answered {reply.status} {reply.reason}")
        stated, chunked = getattr(reply, "length", None), getattr(reply, "chunked", False)
        if len(content := limited(reply, url, stated or 0)) < (stated or 0):
            raise OSError(f"it was cut off after {len(content)} of {stated} bytes")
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
    if kind == "json" or re.match(rb'(\[\s*)?\{\s*"', start):
        return "a JSON message"
    rows = (line for line in start.splitlines() if len(_NUMBER.findall(line)) >= 2)
    # Beside words, it takes the many digits of a time and a measurement.
    if sum(bool(re.match(rb"(\D*+\d){8}|(?!.*[A-Za-z]{3})", row)) for row in rows) < 2:
        return f"the text {' '.join(start[:60].decode(errors='replace').split())!r}"
    return ""
