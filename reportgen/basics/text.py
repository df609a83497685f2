"""Bytes to text, in the one place where encodings and line ends are dealt with."""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
NOT_UNICODE = "{} is not UTF-8, so it is read as Western European. If letters come out wrong, save it as UTF-8."
_LINE_END = re.compile("\r+\n|[\r\u2028\u2029]")


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 3 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def is_code_page(content: bytes) -> bool:
    """Whether the bytes are in no Unicode encoding. A stray byte among many of UTF-8's letters does not make it so."""
    if content.isascii() or _wide_encoding(content):
        return False
    text = content.decode(errors="replace")
    return 2 * text.count("\ufffd") > len(text) - len(text.encode("ascii", "ignore"))


def decode(content: bytes) -> str:
    """Text with "\\n" as its only line end. Code pages differ only in letters, on which no number depends."""
    if is_code_page(content):
        text = content.replace(codecs.BOM_UTF8, b"").decode("cp1252", "replace")
    else:
        text = content.decode(_wide_encoding(content) or "utf-8", "replace")
    if "\r" in text:
        # The usual case by itself, since this is many times faster than the pattern.
        text = text.replace("\r\n", "\n")
    if "\r" in text or not text.isascii():
        # Files that were joined carry byte-order marks in the middle too.
        text = _LINE_END.sub("\n", text).replace("\ufeff", "")
    if "\x00" in text or "\x1a" in text:
        text = text.rstrip("\x00").replace("\x00", "\ufffd").replace("\x1a", "")
    return text


def without_colours(text: str) -> str:
    """Text that was saved from a terminal, without the codes that coloured it there."""
    return re.sub(r"\x1b\[[0-9;]*[mK]", "", text) if "\x1b" in text else text
