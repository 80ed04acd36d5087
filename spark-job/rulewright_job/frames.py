"""Builds data frames from the SQL in a plan."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import reduce

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.functions import expr

from .protocol import Layer, Source

# Quoted names and text are matched too, so that a marker inside them is left alone.
_TYPE_MARKER = re.compile(r"`[^`]*`|'[^'\\]*(?:\\.[^'\\]*)*'|\{\{type (\d+)\}\}")
_GLOB_CHARACTER = re.compile(r"[\\*?\[\]{}]")


def literal_path(path: str) -> str:
    """Spark takes every path that it reads for a glob."""
    return _GLOB_CHARACTER.sub(r"\\\g<0>", path)


def read_records(spark: SparkSession, source: Source) -> DataFrame:
    reader = spark.read.format(source["format"]).options(**source["options"])
    if source["schema"] is not None:
        reader = reader.schema(source["schema"])
    groups = source.get("groups") or [{"files": source["files"], "layer": []}]
    parts = [with_layers(reader.load([literal_path(file) for file in g["files"]]), [g["layer"]]) for g in groups]
    records = reduce(lambda left, right: left.unionByName(right), parts)
    return records if source["where"] is None else records.where(source["where"])


def read_rows(spark: SparkSession, source: Source) -> DataFrame:
    return with_layers(read_records(spark, source), source["layers"])


def with_layers(frame: DataFrame, layers: Sequence[Layer], types: Sequence[str] = ()) -> DataFrame:
    def fill(match: re.Match[str]) -> str:
        return match[0] if match[1] is None else types[int(match[1])]

    for layer in filter(None, layers):
        frame = frame.withColumns({name: expr(_TYPE_MARKER.sub(fill, sql)) for name, sql in layer})
    return frame


def quoted(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"


def as_json(columns: Sequence[str]) -> str:
    """SQL for these columns as one JSON object, with its nulls, and with times to the microsecond."""
    moment = "yyyy-MM-dd\\'T\\'HH:mm:ss.SSSSSS"
    options = f"'ignoreNullFields', 'false', 'timestampFormat', '{moment}XXX', 'timestampNTZFormat', '{moment}'"
    return f"to_json(struct({', '.join(columns)}), map({options}))"
