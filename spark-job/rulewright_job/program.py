"""Gives a plan to the kernel. Spark analyzes and optimizes its SQL, a layer at a time, but plans no query."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Sequence
from typing import Any

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.types import StructType

from .documents import jvm_of
from .frames import quoted, with_types
from .kernel_python import use_python
from .protocol import Counted, Fitting, Layer, Result, Rules, Source
from .rules import check_rules

NOTHING_COUNTED = Counted(select=[], counts={}, sums={})


class Program:
    """The rules over some rows. With `source`, those are its lines. Raises Refused before any row is read."""

    def __init__(self, kernel: Any, rows: DataFrame, rules: Rules, source: Source | None = None) -> None:
        self.kernel = kernel
        self.rows = rows
        self.spark: SparkSession = rows.sparkSession
        self._plan = rules["kernel"]
        self._counted = NOTHING_COUNTED
        self._no_rows = self.spark.sparkContext._jsc.emptyRDD().rdd()
        self.reports = self.spark.sparkContext._jsc.sc().collectionAccumulator()
        kernel.takeRows(rows._jdf.schema())
        if source:
            self._read(source)
        self._fit(rules["fitting"])
        self._apply(rules)
        self.columns = [name for name, _ in self._plan["result"]]

    def define(self, layer: Layer, types: Sequence[str] = ()) -> None:
        if not layer:
            return
        selected = [f"{with_types(sql, types)} AS _rw_defined{at}" for at, (_, sql) in enumerate(layer)]
        optimized = self._in_scope().selectExpr(*selected)._jdf.queryExecution().optimizedPlan()
        self.kernel.define(json.dumps([name for name, _ in layer]), optimized)

    def compile(self, counted: Counted = NOTHING_COUNTED) -> None:
        self._counted = counted
        counts = {f"_rw_count{at}": sql for at, sql in enumerate(counted["counts"].values())}
        sums = {f"_rw_sum{at}": sql for at, sql in enumerate(counted["sums"].values())}
        self.define([*counts.items(), *sums.items()])
        self.kernel.compile(json.dumps(list(counts)), json.dumps(list(sums)))

    def gather(self, name: str) -> None:
        """Puts the result's columns into one struct."""
        self.define([(name, f"struct({', '.join(quoted(column) for column in self.columns)})")])

    def selection(self, columns: Sequence[str], keeps_input: bool = False) -> Any:
        return self.kernel.select(json.dumps(list(columns)), keeps_input)

    def schema_of(self, selection: Any) -> StructType:
        return StructType.fromJson(json.loads(self.kernel.schemaOf(selection).json()))

    def select(self, columns: Sequence[str], keeps_input: bool = False) -> DataFrame:
        selection = self.selection(columns, keeps_input)
        return self._through(
            self.kernel.selectTask(selection, self.reports), self.rows, self.kernel.schemaOf(selection)
        )

    def carry_out(self, task: Any, rows: DataFrame) -> None:
        """For a task that gives no rows. Only as a query does it get the session's settings."""
        self._through(task, rows, jvm_of(self.spark).org.apache.spark.sql.types.StructType()).collect()

    def reported(self) -> list[Result]:
        """What each task that has ended well has said."""
        reports: list[Result] = json.loads(self.reports.value().toString())
        return reports

    def totals(self) -> Result:
        counts: Counter[str] = Counter(dict.fromkeys(["input", "skipped", *self._counted["counts"]], 0))
        sums: Counter[str] = Counter(dict.fromkeys(self._counted["sums"], 0))
        for report in self.reported():
            counts.update({"input": report["input"], "skipped": report["skipped"]})
            counts.update(dict(zip(self._counted["counts"], report["counts"])))
            sums.update(dict(zip(self._counted["sums"], report["sums"])))
        return {**counts, **{name: str(total) for name, total in sums.items()}}

    def _read(self, source: Source) -> None:
        self.define([("_rw_is_record", source["isRecord"])])
        self.kernel.keepOnly("_rw_is_record")
        csv = self._plan["csv"]
        plain = {column["name"]: column["text"] for column in self._plan["plainColumns"]}
        for count, layer in enumerate(source["layers"], start=1):
            self.define(layer)
            if csv and count == csv["afterLayers"]:
                self.kernel.splitCsv(json.dumps(csv))
            for name, _ in layer:
                if name in plain:
                    self.kernel.readPlainly(name, plain.pop(name))

    def _fit(self, fitting: Fitting) -> None:
        for join, keys in zip(fitting["joins"], self._plan["lookups"]):
            cells = {f"{join['name']}_key{at}": sql for at, sql in enumerate(keys)}
            self.define(list(cells.items()))
            self.kernel.lookUp(join["name"], join["rows"], json.dumps(list(cells)))
        for layer in fitting["layers"]:
            self.define(layer)

    def _apply(self, rules: Rules) -> None:
        types, functions = check_rules(self._in_scope(), rules)
        plan = self._plan
        declared = [
            f"{slot['name']} {'array<' + slot['type'] + '>' if slot['isList'] else slot['type']}"
            for slot in plan["slots"]
        ]
        java_types = jvm_of(self.spark).org.apache.spark.sql.types
        slots = java_types.StructType.fromDDL(with_types(", ".join(declared), types))
        calls = [call for step in plan["steps"] for call in step["calls"]]
        for call in calls:
            slots = slots.add(call["into"], java_types.DataType.fromJson(functions[call["alias"]].result.json()))
        self.kernel.addSlots(slots)
        for layer in plan["layers"]:
            self.define(layer, types)
        self.kernel.readSteps(json.dumps({**plan, "layers": None}))
        self.define(plan["result"], types)
        if calls:
            use_python(self.spark, self.kernel, {call["alias"]: functions[call["alias"]] for call in calls})

    def _in_scope(self) -> DataFrame:
        return self._frame(self._no_rows, self.kernel.schema())

    def _through(self, task: Any, rows: DataFrame, schema: Any) -> DataFrame:
        return self._frame(rows._jdf.queryExecution().toRdd().toJavaRDD().mapPartitions(task).rdd(), schema)

    def _frame(self, rdd: Any, schema: Any) -> DataFrame:
        return DataFrame(self.spark._jsparkSession.internalCreateDataFrame(rdd, schema, False), self.spark)
