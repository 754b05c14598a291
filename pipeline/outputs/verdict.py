"""What a command or a flow says of the findings when it ends."""

from pathlib import Path

import polars as pl

from valuefactor.pipeline.errors import ValueFactorError
from valuefactor.pipeline.outputs import export


def count_line(findings: pl.DataFrame) -> str:
    if findings.is_empty():
        return "The data checks found nothing."
    affecting = findings["affects_figures"].sum()
    return f"The data checks made {findings.height} finding(s); {affecting} affect the figures."


def summary(root: Path) -> str:
    findings = export.load(root, "findings")
    pointer = "" if findings.is_empty() else f" See `valuefactor check --store {root}`."
    return count_line(findings) + pointer


def require_no_findings(root: Path) -> None:
    """What --strict asks for. Call it after the exports are written."""
    if not export.load(root, "findings").is_empty():
        raise ValueFactorError(f"--strict allows no findings. {summary(root)}")
