"""Bytes to text."""

import codecs

from valuefactor.pipeline.errors import InputError


class NotTextError(InputError):
    """The content is binary, and of no kind that is read."""


# The longer marks come first: UTF-32's begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_END_OF_FILE = "\x1a"  # as DOS tools append it


def decode(content: bytes) -> str:
    """Decode a text file, leaving no byte-order mark and only `\\n` as line end."""
    text = _decode(content).replace("\ufeff", "").removesuffix(_END_OF_FILE)
    if "\0" in text:
        raise NotTextError(
            "This is not a text file, a workbook, a Parquet file, or a .zip or .gz of one.",
            "Save the table as CSV.",
        )
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _decode(content: bytes) -> str:
    if encoding := _wide_encoding(content[:200]):
        return content.decode(encoding, errors="replace")
    content = content.removeprefix(codecs.BOM_UTF8)
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        # Labels are matched on their ASCII letters, so the exact code page does not matter.
        return content.decode("cp1252", errors="replace")


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero in every other byte of Latin text.
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if start[offset::2].count(0) > 0.4 * len(start):
            return encoding
    return None
