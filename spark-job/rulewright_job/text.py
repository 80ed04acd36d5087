"""Writes rows as CSV or JSON Lines."""

from __future__ import annotations

import re

from pyspark.sql import DataFrame
from pyspark.sql import types as t

from .frames import JSON_OPTIONS, json_of, literal_path, quoted
from .protocol import Text

_FORMULA = r"^(?=\s*[=+@-]|[\t\r])"
_CSV_OPTIONS = {
    **JSON_OPTIONS,
    "header": "true",
    "escape": '"',
    "multiLine": "true",
    "ignoreLeadingWhiteSpace": "false",
    "ignoreTrailingWhiteSpace": "false",
}


def write_text(rows: DataFrame, text: Text, folder: str, partition_by: list[str]) -> DataFrame:
    """Gives a row for each record that can be read back."""
    spark, compression = rows.sparkSession, "gzip" if text["isGzip"] else "none"
    if text["format"] == "json":
        rows.write.partitionBy(*partition_by).options(**JSON_OPTIONS).json(folder, compression=compression)
        return spark.read.option("recursiveFileLookup", "true").text(literal_path(folder))
    cells = _as_cells(rows, text["forSpreadsheets"], partition_by)
    width = len(cells.columns) - len(partition_by)
    # A record of one null would be an empty line, which readers pass over.
    writer = cells.write.partitionBy(*partition_by).options(**_CSV_OPTIONS, nullValue='""' if width == 1 else "")
    writer.csv(folder, compression=compression)
    reader = spark.read.options(**_CSV_OPTIONS, recursiveFileLookup="true")
    return reader.schema(", ".join(f"f{at} string" for at in range(width))).csv(literal_path(folder))


def _as_cells(rows: DataFrame, for_spreadsheets: bool, partition_by: list[str]) -> DataFrame:
    cells = [quoted(name) for name in partition_by]
    for field in (field for field in rows.schema if field.name not in partition_by):
        name, value = field.name, quoted(field.name)
        if isinstance(field.dataType, (t.ArrayType, t.MapType, t.StructType)):
            value = json_of(value)
        elif isinstance(field.dataType, t.BinaryType):
            value = f"hex({value})"
        elif for_spreadsheets and isinstance(field.dataType, t.StringType):
            value = f"regexp_replace({value}, r'{_FORMULA}', '\\'')"
        if for_spreadsheets:
            # Excel takes a file for UTF-8 only if it begins with a byte-order mark, which must not fall within quotes.
            is_marked = len(cells) == len(partition_by) and re.fullmatch(r"\w[\w ]*", name)
            name = "\ufeff" + name if is_marked else re.sub(_FORMULA, "'", name)
        cells.append(f"{value} AS {quoted(name)}")
    return rows.selectExpr(*cells)
