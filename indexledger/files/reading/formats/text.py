"""Decoding bytes as text: by a byte order mark, as UTF-8, or in a named or safely assumed code page."""

import codecs
import re

from indexledger.files.reading.report import refusal

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE_BYTES = 20_000

# Any bytes decode as Windows-1252, so it is assumed only where the result looks like Western European text.
_ACCENTED = "àáâãäåæçèéêëíîïñóôõöøúüßœÀÁÂÃÄÅÆÇÈÉÊËÍÎÑÓÔÕÖØÚÜ"
_SIGNS = "€£¥®©™°§«»“”‘—…·"  # noqa: RUF001
_LETTER = f"[A-Za-z{_ACCENTED}]"
_NOT_WESTERN = re.compile(
    rf"[^\x00-\x7f\xa0’–òùì{_ACCENTED}{_SIGNS}]"
    rf"|[{_ACCENTED}]{{3}}"  # Cyrillic, Greek, Hebrew
    rf"|(?<![A-Za-z])[{_ACCENTED}]{{2}}(?![A-Za-z])"  # Chinese, Korean
    rf"|(?<={_LETTER})[{_SIGNS}]{_LETTER}|[£¥][a-zó]|[£¥][A-Z]{{2}}"  # DOS, Mac, Polish
    rf"|[ÃÂ][\xa0{_SIGNS}]"  # UTF-8 mixed with something else
    rf"|(?<!{_LETTER})[Èèø]{_LETTER}|[òùì]{_LETTER}|[èêæ][aeiouy]|[bcdfghjklmnpqrstvwxz]ø[eií]"  # Czech
)


def decode_text(data: bytes, name: str, encoding: str | None = None) -> str:
    """A file's text. `encoding` is used only if the bytes are not plainly Unicode. Raises `InputError`."""
    return decode(data, name, encoding)[0]


def decode(data: bytes, name: str, encoding: str | None) -> tuple[str, str | None]:
    """A file's text, and the name of the code page if one had to be assumed."""
    if unicode := _marked_encoding(data):
        return _decode_as(data, name, unicode, "save the file again as UTF-8"), None
    if b"\0" not in data:
        try:
            return data.decode(), None
        except UnicodeDecodeError:
            pass
    if encoding:
        return _decode_as(data, name, encoding, "give the right `ReadOptions.encoding`"), None
    if b"\0" in data:
        raise refusal(name, "is not a text file; save it as CSV, xlsx or Parquet")
    text = data.decode("cp1252", errors="replace")
    # The pattern is slow, and most lines are ASCII.
    for number, line in enumerate(text.split("\n"), 1):
        if not line.isascii() and _NOT_WESTERN.search(line):
            guess = _likeliest(data)
            advice = f"name its code page with `ReadOptions.encoding` (perhaps {guess}), or save it as UTF-8"
            raise refusal(name, f"is not UTF-8, and its encoding is not certain; {advice}", number)
    return text, "Windows-1252"


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a byte order mark, UTF-16 is detected by the zero byte in each digit and separator.
    even, odd = data[0:_SAMPLE_BYTES:2], data[1:_SAMPLE_BYTES:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return encoding
    return None


def _decode_as(data: bytes, name: str, encoding: str, way_out: str) -> str:
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, errors="replace").count("\n") + 1
        raise refusal(name, f"is not valid {encoding}; {way_out}", line) from None
    except (LookupError, ValueError):
        raise refusal(
            name, f"unknown `ReadOptions.encoding` {encoding}; use a name such as cp1252 or shift_jis"
        ) from None
    if "\0" in text:
        raise refusal(name, f"is not text in {encoding}; {way_out}")
    return text.lstrip("\ufeff")


def _likeliest(data: bytes) -> str:
    from charset_normalizer import from_bytes

    sample = b"\n".join(line for line in data.split(b"\n") if not line.isascii())[:_SAMPLE_BYTES]
    common = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp850", "mac_roman"]
    best = from_bytes(sample, cp_isolation=[*common, "cp932", "cp949", "gb18030", "big5"]).best()
    return best.encoding if best else "cp1252"
