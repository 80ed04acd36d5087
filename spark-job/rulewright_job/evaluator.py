"""Chooses the evaluator. Whatever goes wrong with the kernel before a row is read leads to the SQL form."""

from __future__ import annotations

import sys
import traceback
from functools import lru_cache
from typing import Callable, TypeVar

from pyspark.sql import DataFrame, SparkSession

from .documents import is_remote
from .errors import reason_for
from .frames import end_stage, rows_of
from .kernel_jar import KernelJar
from .program import Program
from .protocol import Choice, Refused, Rules, Source
from .rules import apply_in_sql
from .self_check import disagreement

Prepared = TypeVar("Prepared")


class NoKernel(Exception):
    """The kernel was demanded, and cannot be had."""


def with_kernel(
    rows: DataFrame, rules: Rules, source: Source | None, prepare: Callable[[Program], Prepared]
) -> tuple[Prepared | None, Choice]:
    """What `prepare` makes of the kernel's program, or None if the SQL form must do. It may read no row."""
    why_not = _unsuited(rows.sparkSession, rules)
    if why_not:
        return None, _instead(rules, why_not, has_failed=False)
    jar = _checked_jar(rows.sparkSession)
    if isinstance(jar, str):
        return None, _instead(rules, jar, has_failed=True)
    try:
        prepared = prepare(Program(jar.new_kernel(), rows, rules, source))
    except Refused:
        raise
    except Exception as error:
        traceback.print_exc()
        return None, _instead(rules, f"the kernel could not take these rules: {reason_for(error)}", has_failed=True)
    return prepared, Choice(name="kernel", why="it passed its self-check on this Spark", hasFailed=False)


def apply_to_lines(lines: DataFrame, rules: Rules, source: Source) -> DataFrame:
    """Every record with its final values, history and outcome."""

    def prepare(program: Program) -> DataFrame:
        program.compile()
        return program.select(program.columns)

    result, _ = with_kernel(lines, rules, source, prepare)
    return apply_in_sql(rows_of(lines, source), rules) if result is None else result


def apply_beside(rows: DataFrame, rules: Rules, into: str) -> DataFrame:
    """The rows keep their columns, and gain the result as a struct."""

    def prepare(program: Program) -> DataFrame:
        program.gather(into)
        program.compile()
        return program.select([into], keeps_input=True)

    result, _ = with_kernel(rows, rules, None, prepare)
    if result is not None:
        return result
    beside = rules.copy()
    beside["result"] = ["*", f"struct({', '.join(rules['result'])}) AS {into}"]
    # A filter that Spark pushed down through the rules would take in each column's SQL, and double at every step.
    return end_stage(apply_in_sql(rows, beside))


def _unsuited(spark: SparkSession, rules: Rules) -> str | None:
    if rules.get("evaluator", "sql") == "sql":
        return "it was asked for"
    if is_remote(spark):
        return "Spark Connect and Sail take no Java"
    return "the graph runs on GoRules' engine" if "kernel" not in rules else None


def _instead(rules: Rules, why: str, has_failed: bool) -> Choice:
    if rules.get("evaluator") == "kernel":
        raise NoKernel(f"The kernel was asked for, but {why}. Leave out --evaluator kernel")
    if has_failed:
        print(f"The rules are evaluated in SQL, since {why}", file=sys.stderr)
    return Choice(name="sql", why=why, hasFailed=has_failed)


@lru_cache(maxsize=1)
def _checked_jar(spark: SparkSession) -> KernelJar | str:
    """Or the reason why there is none."""
    try:
        jar = KernelJar(spark)
    except Exception as error:
        traceback.print_exc()
        return f"the kernel does not compile on this Spark: {reason_for(error)}"
    if jar.is_checked():
        return jar
    try:
        fault = disagreement(spark, jar)
    except Exception as error:
        traceback.print_exc()
        fault = reason_for(error)
    if fault:
        return f"the kernel failed its self-check on this Spark: {fault}"
    jar.mark_checked()
    return jar
