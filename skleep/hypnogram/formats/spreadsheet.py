"""Write tables that spreadsheets open safely."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def table_text(columns: Mapping[str, Iterable[Any]], delimiter: str = ",", blank: str = "") -> str:
    """Return CSV in which text stays text: a cell that would be a formula gets an apostrophe."""
    out = io.StringIO()
    writer = csv.writer(out, delimiter=delimiter, lineterminator="\n")
    for row in [list(columns), *zip(*columns.values(), strict=True)]:
        writer.writerow(_cell(value, blank) for value in row)
    return out.getvalue()


def _cell(value: Any, blank: str) -> str:
    if isinstance(value, str):
        return f"'{value}" if value.lstrip(" ").startswith(_FORMULA_STARTS) else value
    if value is None or math.isnan(value):
        return blank
    return f"{value:.6f}".rstrip("0").rstrip(".")


def unescaped(text: str) -> str:
    """Take off the apostrophe that `table_text` put before a text."""
    return (
        text[1:]
        if text.startswith("'") and text[1:].lstrip(" ").startswith(_FORMULA_STARTS)
        else text
    )


def rows_text(rows: list[dict[str, Any]], last: Sequence[str] = ("error",)) -> str:
    """Return the CSV of a batch, with the columns `last` after all others."""
    names = [name for name in dict.fromkeys(n for row in rows for n in row) if name not in last]
    text = table_text({name: [row.get(name) for row in rows] for name in [*names, *last]})
    # With a byte-order mark, or Excel garbles accented file names.
    return text if text.isascii() else f"\ufeff{text}"
