"""Checks a plan's rules with Spark, and applies them in the SQL form."""

from __future__ import annotations

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.functions import broadcast, explode, expr, from_json, lit

from .column_types import settle_types
from .frames import with_layers, with_types
from .functions import Function, register_functions, register_zen
from .protocol import Fitting, Refused, Rules


def check_rules(rows: DataFrame, plan: Rules) -> tuple[list[str], dict[str, Function]]:
    """Gives the types of the written columns, and the Python functions by their aliases. Raises Refused."""
    functions, problems = register_functions(rows.sparkSession, plan["python"])
    types, type_problems = settle_types(rows, plan)
    # Spark's complaint about a Python function that could not be registered would only repeat ours.
    problems += [problem for problem in type_problems if not (problems and "UNRESOLVED_ROUTINE" in problem["message"])]
    if problems:
        raise Refused(problems)
    return types, functions


def apply_in_sql(rows: DataFrame, plan: Rules) -> DataFrame:
    """Every row with its final values, history and outcome. Raises Refused before any row is read."""
    rows = _fitted(rows.sparkSession, rows, plan["fitting"])
    types, _ = check_rules(rows, plan)
    return with_layers(rows, plan["apply"], types).selectExpr(*(with_types(sql, types) for sql in plan["result"]))


def _fitted(spark: SparkSession, rows: DataFrame, fitting: Fitting) -> DataFrame:
    if "zen" in fitting:
        register_zen(spark, fitting["zen"])
    for join in fitting["joins"]:
        table = spark.range(0, 1, 1, 1).select(
            explode(from_json(lit(join["rows"]), "array<array<string>>")).alias(join["name"])
        )
        rows = rows.join(broadcast(table), expr(join["on"]), "left")
    return with_layers(rows, fitting["layers"]).drop(*(join["name"] for join in fitting["joins"]))
