"""Ways in which people save a table. Written apart from the reader, so that they check it."""

import csv
import gzip
import io
import zipfile
from datetime import datetime

import xlsxwriter
import xlwt


def zipped(*members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members:
            archive.writestr(name, content)
    return buffer.getvalue()


PACKINGS = {
    "none": lambda content: content,
    "gz": gzip.compress,
    "zip": lambda content: zipped(("folder/table", content), ("__MACOSX/._table", b"\0\5")),
    "gz in zip": lambda content: zipped(("table.gz", gzip.compress(content))),
}


def delimited(rows, separator=",", line_end="\n", quote_all=False):
    text = io.StringIO()
    quoting = csv.QUOTE_ALL if quote_all else csv.QUOTE_MINIMAL
    csv.writer(text, delimiter=separator, lineterminator=line_end, quoting=quoting).writerows(rows)
    return text.getvalue()


def html(rows):
    body = "".join(f"<tr>{''.join(f'<td>{cell}</td>' for cell in row)}</tr>\n" for row in rows)
    return f"<html><body><table>{body}</table></body></html>".replace("\xa0", "&nbsp;")


def _cells(rows):
    for row_at, row in enumerate(rows):
        yield from ((row_at, at, cell) for at, cell in enumerate(row) if cell != "")


def xlsx(rows):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        sheet = book.add_worksheet()
        for place_and_cell in _cells(rows):
            sheet.write(*place_and_cell)
    return buffer.getvalue()


def xls(rows):
    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet, dated = book.add_sheet("generis_temp"), xlwt.easyxf(num_format_str="YYYY-MM-DD hh:mm")
    for row_at, at, cell in _cells(rows):
        sheet.write(row_at, at, cell, *[dated] * isinstance(cell, datetime))
    book.save(buffer)
    return buffer.getvalue()


def as_excel_opens(time):
    """What an Excel that expects the month first makes of a time written day first."""
    if time.day <= 12:
        return time.replace(month=time.day, day=time.month)
    return f"{time:%d.%m.%Y %H:%M}"
