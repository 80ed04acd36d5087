"""Applies a plan's rules to rows."""

from __future__ import annotations

from pyspark.sql import DataFrame, SparkSession

from .column_types import settle_types
from .frames import with_layers
from .functions import register_functions
from .protocol import Refused, Rules


def apply_rules(spark: SparkSession, rows: DataFrame, plan: Rules) -> DataFrame:
    """Every row with its final values, history and outcome. Raises Refused before any row is read."""
    problems = register_functions(spark, plan["python"])
    types, type_problems = settle_types(rows, plan)
    # Spark's complaint about a Python function that could not be registered would only repeat ours.
    problems += [problem for problem in type_problems if not (problems and "UNRESOLVED_ROUTINE" in problem["message"])]
    if problems:
        raise Refused(problems)
    return with_layers(rows, plan["apply"], types).selectExpr(*plan["result"])
