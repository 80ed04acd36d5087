"""Builds data frames from the SQL in a plan."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import reduce
from itertools import count

from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql.functions import expr

from .documents import is_remote
from .protocol import Layer, Part, Source

# Quoted names and text are matched too, so that a marker inside them is left alone.
_TYPE_MARKER = re.compile(r"`[^`]*`|'[^'\\]*(?:\\.[^'\\]*)*'|\{\{type (\d+)\}\}")
_STAGES = count()
_GLOB_CHARACTER = re.compile(r"[\\*?\[\]{}]")


def literal_path(path: str) -> str:
    """Spark takes every path that it reads for a glob."""
    return _GLOB_CHARACTER.sub(r"\\\g<0>", path)


def read_lines(spark: SparkSession, source: Source) -> DataFrame:
    """The records, and among them the lines that are none."""
    return reduce(lambda left, right: left.unionByName(right), [read_part(spark, part) for part in source["parts"]])


def read_part(spark: SparkSession, part: Part) -> DataFrame:
    reader = spark.read.format(part["format"]).options(**part["options"])
    if part["schema"] is not None:
        reader = reader.schema(part["schema"])
    files = [literal_path(file) for file in part["files"]]
    rows = reader.load(files) if files else spark.createDataFrame([], part["schema"] or "")
    rows = with_layers(rows if part["where"] is None else rows.where(part["where"]), part["layers"])
    return rows.select(*part["select"]) if "select" in part else rows


def rows_of(lines: DataFrame, source: Source) -> DataFrame:
    return with_layers(lines.where(source["isRecord"]), source["layers"])


def read_rows(spark: SparkSession, source: Source) -> DataFrame:
    return rows_of(read_lines(spark, source), source)


def with_layers(frame: DataFrame, layers: Sequence[Layer], types: Sequence[str] = ()) -> DataFrame:
    # A plan of an earlier release may have empty ones.
    for layer in filter(None, layers):
        frame = frame.withColumns({name: expr(with_types(sql, types)) for name, sql in layer})
    return frame


def end_stage(frame: DataFrame) -> DataFrame:
    """Spark neither generates code nor moves filters across an observation, and this one costs next to nothing."""
    return frame.observe(f"stage{next(_STAGES)}", expr("count(1)"))


def with_types(sql: str, types: Sequence[str]) -> str:
    return _TYPE_MARKER.sub(lambda match: match[0] if match[1] is None else types[int(match[1])], sql)


@contextmanager
def with_settings(spark: SparkSession, settings: dict[str, str]) -> Iterator[None]:
    """Over Spark Connect they stay, since each call is a round trip and no session there is used again."""
    before = {} if is_remote(spark) else {name: spark.conf.get(name, None) for name in settings}
    for name, value in settings.items():
        spark.conf.set(name, value)
    try:
        yield
    finally:
        for name, earlier in before.items():
            if earlier is None:
                spark.conf.unset(name)
            else:
                spark.conf.set(name, earlier)


def named(aggregates: dict[str, str]) -> list[Column]:
    return [expr(sql).alias(name) for name, sql in aggregates.items()]


def quoted(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"


# Before there were time zones, offsets had seconds. Without them, such a time would be read back as another.
_MOMENT = "yyyy-MM-dd'T'HH:mm:ss.SSSSSS"
JSON_OPTIONS = {"ignoreNullFields": "false", "timestampFormat": f"{_MOMENT}XXXXX", "timestampNTZFormat": _MOMENT}


def json_of(value: str) -> str:
    """SQL for a value as JSON, with its nulls, and with times to the microsecond."""
    options = ", ".join("'" + text.replace("'", "\\'") + "'" for pair in JSON_OPTIONS.items() for text in pair)
    return f"to_json({value}, map({options}))"


def as_json(columns: Sequence[str]) -> str:
    return json_of(f"struct({', '.join(columns)})")
