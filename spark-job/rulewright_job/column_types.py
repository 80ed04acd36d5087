"""Settles the type of each written column, and finds the expressions that Spark refuses."""

from __future__ import annotations

from collections import Counter

from pyspark.sql import DataFrame
from pyspark.sql import types as t

from .analyzer import Analyzer, Answer
from .protocol import Probe, Problem, Rules
from .widening import settled, type_sql, widen

# `price = price * 0.9` makes a wider decimal on every round. One that has widened this often is taken to be such.
GROWTHS_BEFORE_SETTLING = 3
# So does `a = array(a)`, for which no type exists.
MAX_GROWTHS = 20

_TIMES = (t.DateType, t.TimestampType, t.TimestampNTZType)
_COMPARABLE: dict[str, tuple[type[t.DataType], ...]] = {
    "number": (t.NumericType,),
    "text": (t.StringType,),
    "boolean": (t.BooleanType,),
    "date": _TIMES,
    "timestamp": _TIMES,
}


def settle_types(rows: DataFrame, plan: Rules) -> tuple[list[str], list[Problem]]:
    analyzer = Analyzer(rows, [column["name"] for column in plan["columns"]])
    types = _starting_types(rows, plan)
    _widen_until_stable(analyzer, [probe for probe in plan["probes"] if "assigns" in probe], types)

    untyped = {column for column, kind in enumerate(types) if isinstance(kind, t.NullType)}
    final = [t.StringType() if column in untyped else kind for column, kind in enumerate(types)]
    problems: list[Problem] = []
    spoiled: set[int] = set()
    for probe, answer in zip(plan["probes"], analyzer.ask(plan["probes"], final)):
        problem = _problem_with(probe, answer, plan, types)
        # A column whose every value is refused has no type, and what then goes wrong with its readers is no news.
        if problem and not spoiled.intersection(probe["reads"]):
            problems.append(problem)
        if problem and probe.get("assigns") in untyped:
            spoiled.add(probe["assigns"])
    return [type_sql(kind) for kind in types], problems


def _starting_types(rows: DataFrame, plan: Rules) -> list[t.DataType]:
    given = {field.name: field.dataType for field in rows.schema}
    declared = {column["name"]: column["declared"] for column in plan["columns"] if column["declared"]}
    if declared:
        casts = rows.selectExpr(*(f"cast(NULL AS {kind})" for kind in declared.values()))
        given.update(zip(declared, (field.dataType for field in casts.schema)))
    return [given.get(column["name"], t.NullType()) for column in plan["columns"]]


def _widen_until_stable(analyzer: Analyzer, assignments: list[Probe], types: list[t.DataType]) -> None:
    growths: Counter[int] = Counter()
    due = set(range(len(assignments)))
    while due:
        # An expression waits until the columns that it reads have types, since Spark makes NULL + NULL a double.
        ready = [
            at for at in sorted(due) if not any(isinstance(types[c], t.NullType) for c in assignments[at]["reads"])
        ]
        batch = ready or [min(due)]
        due.difference_update(batch)
        before = list(types)
        for at, answer in zip(batch, analyzer.ask([assignments[at] for at in batch], before)):
            column = assignments[at]["assigns"]
            wider = None if isinstance(answer, str) else widen(types[column], answer)
            is_settled = growths[column] >= GROWTHS_BEFORE_SETTLING and isinstance(types[column], t.DecimalType)
            still_decimal = is_settled and isinstance(wider, t.DecimalType)
            if wider is not None and not still_decimal and growths[column] < MAX_GROWTHS:
                types[column] = wider
        changed = {column for column, kind in enumerate(types) if kind.simpleString() != before[column].simpleString()}
        for column in changed:
            growths[column] += 1
            if growths[column] >= GROWTHS_BEFORE_SETTLING:
                types[column] = settled(types[column])
        due.update(at for at, probe in enumerate(assignments) if changed.intersection(probe["reads"]))


def _problem_with(probe: Probe, answer: Answer, plan: Rules, types: list[t.DataType]) -> Problem | None:
    def problem(code: str, message: str, suggestion: str) -> Problem:
        return Problem(code=code, message=message, suggestion=suggestion, site=probe["site"])

    if isinstance(answer, str):
        return problem("type", f"Spark refuses this: {answer}", "check the number and types of the values it is given")
    if probe.get("isCondition") and not isinstance(answer, (t.BooleanType, t.NullType)):
        message = f"A condition must be true or false, but this is {answer.simpleString()}"
        return problem("not-a-condition", message, "compare it with something")
    if probe.get("isNumber") and not isinstance(answer, t.NumericType):
        return problem("type", f"Only numbers can be measured, but this is {answer.simpleString()}", "cast it")
    if "cells" in probe and not isinstance(answer, (*_COMPARABLE[probe["cells"]], t.NullType)):
        message = f"This is {answer.simpleString()}, but the cells below it hold {probe['cells']} values"
        return problem("type", message, "cast it, or put the values in quotes if they are text")
    if "assigns" not in probe:
        return None
    name = plan["columns"][probe["assigns"]]["name"]
    held = types[probe["assigns"]]
    if isinstance(held, t.NullType) or widen(held, answer) is not None:
        return None
    message = f"The column {name} holds {held.simpleString()}, but this value is {answer.simpleString()}"
    return problem("mixed-types", message, f'cast the value, or declare the type of {name} under "columns"')
