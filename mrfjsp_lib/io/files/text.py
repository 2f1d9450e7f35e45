"""Read a file within the size limit, and decode it as people save text."""

import codecs
import re
import warnings
from pathlib import Path

from mrfjsp_lib.errors import InputError

MAX_BYTES = 100_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CHINESE_HEADERS = re.compile("工件|工序|零件|[机機][器床]|[设設][备備]|[时時][间間]|路[线線]")
# ASCII, and Big5's signs and frequent characters.
_COMMON_BIG5 = re.compile(rb"(?:[\x00-\x7f]|[\xa1-\xc6][\x40-\x7e\xa1-\xfe])*+")
_WESTERN_WORD = re.compile(rb"[A-Za-z]{2}[\xc0-\xff]|[\xc0-\xff][a-z]{2}")


def read_bytes(path: Path) -> bytes:
    """Return a file's content, refusing an oversized one before reading it."""
    try:
        if path.stat().st_size <= MAX_BYTES:
            data = bytearray()
            with path.open("rb") as file:
                # A pipe has no size, and one read of the whole limit would reserve all of it.
                while len(data) <= MAX_BYTES and (piece := file.read(2**16)):
                    data += piece
            if len(data) <= MAX_BYTES:
                return bytes(data)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    raise InputError(f"is larger than the limit of {MAX_BYTES // 10**6} MB")


def decode(data: bytes, encoding: str | None = None) -> str:
    """Return the text, with line-feed line ends. Without ``encoding``, the content tells."""
    encoding = encoding or _detect(data)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"line {line}: not {encoding} text; set --encoding (encoding=)") from None
    text = text.lstrip("\ufeff").rstrip("\0\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"line {line}: holds binary data, not text")
    return text


def _detect(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) / 10 + 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    if _try(data, "utf-8") is not None:
        return "utf-8"
    # Short tables mislead statistical detection, so what is known of them goes first.
    for encoding in ("gb18030", "cp950"):
        if _CHINESE_HEADERS.search((_try(data, encoding) or "")[:100_000]):
            return encoding
    runs = re.findall(rb"[\x80-\xff]+", data[:1_000_000])
    are_single = sum(map(len, runs)) < 1.5 * len(runs)  # accents, not characters of two bytes
    is_western = are_single and _WESTERN_WORD.search(data)
    is_big5 = not is_western and _COMMON_BIG5.fullmatch(
        data[:1_000_000].rpartition(b"\n")[0] or data
    )
    simplified = None if is_western else _try(data, "gb2312")
    if simplified is not None and (not is_big5 or _is_han(simplified)):
        return _guessed("gb18030", "big5") if is_big5 else "gb18030"
    if are_single and _try(data, "cp1252") is not None:
        return "cp1252"
    if is_big5 and _try(data, "cp950") is not None:
        return _guessed("cp950", "gbk")

    from charset_normalizer import from_bytes

    guess = from_bytes(data).best()
    if guess is None:
        raise InputError("is not text in a known encoding; set --encoding (encoding=)")
    return _guessed(guess.encoding, "gbk")


def _is_han(text: str) -> bool:
    """Tell Chinese from the mix of kana, Greek and Cyrillic that Big5 gives when read as GB."""
    return not re.search("[\u00c0-\u04ff\u3040-\u312f]", text)


def _guessed(encoding: str, other: str) -> str:
    warnings.warn(
        f"the text's encoding is guessed to be {encoding}; if names look garbled, set another, "
        f"such as --encoding {other} (encoding=)",
        stacklevel=2,
    )
    return encoding


def _try(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None
