"""Asks Spark's analyzer for the types of expressions, in few calls and without reading a row."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Union

from pyspark.errors import PySparkException
from pyspark.sql import DataFrame
from pyspark.sql import types as t
from pyspark.sql.functions import lit

from .errors import reason_for
from .protocol import Probe

# An expression's type, or Spark's reason for refusing it.
Answer = Union[t.DataType, str]


class Analyzer:
    def __init__(self, rows: DataFrame, written: Sequence[str]) -> None:
        self._rows = rows
        self._written = written
        self._answers: dict[tuple[str, ...], Answer] = {}

    def ask(self, probes: Sequence[Probe], types: Sequence[t.DataType]) -> list[Answer]:
        """Answers each probe as if the written columns had these types."""
        spelled = [kind.json() for kind in types]
        keys = [(probe["sql"], *(spelled[column] for column in probe["reads"])) for probe in probes]
        # A probe that reads no written column sees the input's own types, even for a column that rules write.
        for reads_written in (False, True):
            new = {key: probe for key, probe in zip(keys, probes) if key not in self._answers}
            new = {key: probe for key, probe in new.items() if bool(probe["reads"]) == reads_written}
            read = {column for probe in new.values() for column in probe["reads"]}
            stand_ins = {self._written[column]: lit(None).cast(types[column]) for column in read}
            rows = self._rows.withColumns(stand_ins) if stand_ins else self._rows
            self._answers.update(zip(new, _analyze(rows, [probe["sql"] for probe in new.values()])))
        return [self._answers[key] for key in keys]


def _analyze(rows: DataFrame, expressions: list[str]) -> list[Answer]:
    """Spark stops at the first expression that it refuses, so a batch that fails is halved."""
    if not expressions:
        return []
    try:
        named = [f"{sql} AS _rw_probe{index}" for index, sql in enumerate(expressions)]
        return [field.dataType for field in rows.selectExpr(*named).schema]
    except PySparkException as error:
        if len(expressions) == 1:
            return [reason_for(error)]
    middle = len(expressions) // 2
    return _analyze(rows, expressions[:middle]) + _analyze(rows, expressions[middle:])
