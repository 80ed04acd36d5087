"""Writes rows as CSV or JSON Lines."""

from __future__ import annotations

import re

from pyspark.sql import DataFrame
from pyspark.sql import types as t

from .documents import is_remote, rename_files
from .frames import JSON_OPTIONS, literal_path, quoted
from .plain_json import json_text, may_have_exponent
from .protocol import Text

_FORMULA = r"^(?=\s*[=+@-]|[\t\r])"
# A sign before a plain number, or by itself, is no formula.
_HARMLESS = r"^\s*[+-]?[\d.,]*\s*$"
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
    spark = rows.sparkSession
    compression = "gzip" if text["isGzip"] else "none"
    if text["format"] == "json":
        _write_json(rows, folder, partition_by, compression)
        return spark.read.option("recursiveFileLookup", "true").text(literal_path(folder))
    cells = _as_cells(rows, text["forSpreadsheets"], partition_by)
    width = len(cells.columns) - len(partition_by)
    # A record of one null would be an empty line, which readers pass over.
    writer = cells.write.partitionBy(*partition_by).options(**_CSV_OPTIONS, nullValue='""' if width == 1 else "")
    writer.csv(folder, compression=compression)
    reader = spark.read.options(**_CSV_OPTIONS, recursiveFileLookup="true")
    return reader.schema(", ".join(f"f{at} string" for at in range(width))).csv(literal_path(folder))


def columns_with_formulas(rows: DataFrame, partition_by: list[str]) -> list[str]:
    """Those with a name or a text that a spreadsheet would run."""
    fields = [field for field in rows.schema if field.name not in partition_by]
    texts = [field.name for field in fields if isinstance(field.dataType, t.StringType)]
    tests = [f"any({quoted(name)} RLIKE r'{_FORMULA}' AND {quoted(name)} NOT RLIKE r'{_HARMLESS}')" for name in texts]
    found = dict(zip(texts, rows.selectExpr(*tests).collect()[0])) if texts else {}
    return [field.name for field in fields if found.get(field.name) or re.match(_FORMULA, field.name)]


def _write_json(rows: DataFrame, folder: str, partition_by: list[str], compression: str) -> None:
    record = t.StructType([field for field in rows.schema if field.name not in partition_by])
    # Over Spark Connect the files could not be given their extension.
    if not may_have_exponent(record) or is_remote(rows.sparkSession):
        rows.write.partitionBy(*partition_by).options(**JSON_OPTIONS).json(folder, compression=compression)
        return
    line = json_text(f"struct({', '.join(quoted(name) for name in record.names)})", record)
    lines = rows.selectExpr(f"{line} AS _rw_line", *(quoted(name) for name in partition_by))
    lines.write.partitionBy(*partition_by).text(folder, compression=compression)
    rename_files(rows.sparkSession, folder, ".txt", ".json")


def _as_cells(rows: DataFrame, for_spreadsheets: bool, partition_by: list[str]) -> DataFrame:
    cells = [quoted(name) for name in partition_by]
    for field in (field for field in rows.schema if field.name not in partition_by):
        name = field.name
        value = quoted(name)
        if isinstance(field.dataType, (t.ArrayType, t.MapType, t.StructType)):
            value = f"if(isnull({value}), NULL, {json_text(value, field.dataType)})"
        elif isinstance(field.dataType, t.DecimalType):
            value = f"cast({value} AS string)"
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
