"""Bytes to text."""

import codecs

from valuefactor.pipeline.errors import InputError


class NotTextError(InputError):
    """The content is binary, and of no kind that is read."""


def decode(content: bytes) -> str:
    """Decode a text file, leaving no byte-order mark and only `\\n` as line end."""
    text = _decode(content).replace("\ufeff", "")
    if "\0" in text:
        raise NotTextError(
            "This is not a text file, a workbook, a Parquet file, or a .zip or .gz of one.",
            "Save the table as CSV.",
        )
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _decode(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        # Labels are matched on their ASCII letters, so the exact code page does not matter.
        return content.decode("cp1252", errors="replace")
