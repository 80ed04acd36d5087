"""Answers questions about data, and writes nothing. Each frame becomes a view that later SQL can name."""

from __future__ import annotations

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import types as t

from .evaluator import apply_beside
from .frames import as_json, read_rows, with_layers
from .protocol import ByType, Frame, Query, Refused, Result

# Every answer has a limit of its own. This one keeps a mistake there from collecting a dataset.
MAX_ROWS = 50_000


def query(spark: SparkSession, plan: Query, _folder: str) -> Result:
    # Otherwise a kept frame has 200 partitions, however small it is.
    spark.conf.set("spark.sql.optimizer.canChangeCachedPlanOutputPartitioning", "true")
    kept: list[DataFrame] = []
    answers: dict[str, list[str]] = {}
    try:
        for frame in plan["frames"]:
            rows = _build(spark, frame)
            if frame.get("keep"):
                rows = rows.persist()
                kept.append(rows)
            rows.createOrReplaceTempView(frame["name"])
        for answer in plan["answers"]:
            is_wanted = "onlyWith" not in answer or answers[answer["onlyWith"]]
            rows = spark.sql(answer["sql"]).limit(MAX_ROWS).selectExpr(as_json(["*"]))
            answers[answer["name"]] = [text for (text,) in rows.collect()] if is_wanted else []
    finally:
        for rows in kept:
            rows.unpersist()
    return answers


def _build(spark: SparkSession, frame: Frame) -> DataFrame:
    if "source" in frame:
        return read_rows(spark, frame["source"])
    rows = spark.sql(frame["sql"])
    if "byType" in frame:
        types = {field.name: field.dataType for field in rows.schema}
        return with_layers(rows, [[(column["name"], _sql_for(column, types)) for column in frame["byType"]]])
    try:
        return apply_beside(rows, frame["rules"], frame["into"]) if "rules" in frame else rows
    except Refused as refusal:
        refusal.frame = frame["name"]
        raise


def _sql_for(column: ByType, types: dict[str, t.DataType]) -> str:
    known = [types[name] for name in column["of"] if not isinstance(types[name], t.NullType)]
    if known and all(isinstance(kind, t.NumericType) for kind in known):
        return column["numbers"]
    spellings = {kind.simpleString() for kind in known}
    is_comparable = len(spellings) < 2 and not any("map<" in spelling for spelling in spellings)
    return column["alike"] if is_comparable else column["unlike"]
