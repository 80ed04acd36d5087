"""Copies the Parquet columns that no rule changes as bytes, and rewrites the row groups where that cannot be done."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, Callable, NamedTuple
from urllib.parse import unquote

from pyspark.sql import Column, DataFrame
from pyspark.sql.functions import broadcast, col, expr, lit

from .frames import quoted, read_part
from .program import Program
from .protocol import Counted, Plan

# A hash of a row's witnesses, and where the row is from. The kernel takes the last two by their positions.
_COPIED = "_rw_copied"
_ORIGIN = {"_rw_path": "_metadata.file_path", "_rw_place": "_metadata.row_index"}
_BLANKS = {_COPIED: "0L", "_rw_path": "''", "_rw_place": "0L"}
_MAX_WITNESSES = 4


def may_splice(lines: DataFrame, plan: Plan) -> bool:
    part, *others = plan["source"]["parts"]
    is_as_stored = part["format"] == "parquet" and part["schema"] is None and bool(part["files"])
    has_own_metadata = "_metadata" in (name.lower() for name in lines.columns)
    return is_as_stored and not others and not has_own_metadata and not plan["partitionBy"]


def with_blanks(lines: DataFrame) -> DataFrame:
    """Which columns are copied is known only once the kernel has the plan, and it must know its columns before."""
    return lines.withColumns({name: expr(sql) for name, sql in _BLANKS.items()})


def with_copied_sum(counted: Counted) -> Counted:
    tied = f"if({counted['counts']['output']}, xxhash64({counted['sums']['hash']}, {_COPIED}), 0L)"
    return Counted(select=counted["select"], counts=counted["counts"], sums={**counted["sums"], "copied": tied})


class Copied(NamedTuple):
    """The witnesses are some of the columns. Hashed with a row's new values, they show that the two are in line."""

    columns: list[str]
    witnesses: list[str]
    compare: Callable[[], list[str]]

    def sum_term(self, row_hash: str) -> str:
        """For a row that is read back."""
        return f"xxhash64({row_hash}, {_hash_of(self.witnesses)})"


class Splice:
    """With no `copied` columns, there is nothing for it to do."""

    def __init__(self, program: Program, plan: Plan, columns: list[str], file_format: Any, folder: str) -> None:
        self._program = program
        self._part = plan["source"]["parts"][0]
        kernel = program.kernel
        chosen = kernel.copiedColumns(file_format, kernel.untouched(json.dumps(columns)), self._part["files"][0])
        self.copied: list[str] = json.loads(kernel.namesOf(chosen))
        if not self.copied:
            return
        fresh = program.selection([name for name in columns if name not in self.copied])
        self._task = kernel.spliceTask(fresh, chosen, file_format, folder, program.reports)
        self._comparison = kernel.compareTask(chosen, file_format)
        self._folder = folder
        unread = json.loads(kernel.unread(fresh))
        # The first is likely to be a key, and those that rules read are at hand.
        self._witnesses = [self.copied[0], *(name for name in self.copied[1:] if name not in unread)][:_MAX_WITNESSES]
        self._needed = self._select(program.rows, unread)

    def outcome(self) -> Copied:
        return Copied(self.copied, self._witnesses, self._compare)

    def _compare(self) -> list[str]:
        """Names the copies that differ from their sources."""
        sources = defaultdict(list)
        for report in self._program.reported():
            if "source" in report:
                sources[report["file"]].append(report["source"])
        files = [json.dumps({"path": f"{self._folder}/{name}", "sources": groups}) for name, groups in sources.items()]
        spread = self._program.spark.sparkContext._jsc.parallelize(files, max(1, len(files)))
        return list(spread.flatMap(self._comparison).collect())

    def write(self, rewrite: Any) -> None:
        """`rewrite` is the task that writes whole rows."""
        program = self._program
        program.carry_out(self._task, self._needed)
        left = [report["left"] for report in program.reported() if "left" in report]
        if not left:
            return
        part = self._part.copy()
        part["files"] = sorted({unquote(uri) for uri, _, _ in left})
        rows = self._select(read_part(program.spark, part), unread=[])
        ranges = program.spark.range(0, 1, 1, 1).select(lit(json.dumps(left)).alias("json"))
        ranges = ranges.selectExpr("explode(from_json(json, 'array<array<string>>')) AS _rw_left")
        is_left = "_rw_path = _rw_left[0] AND _rw_place >= bigint(_rw_left[1]) AND _rw_place < bigint(_rw_left[2])"
        program.carry_out(rewrite, rows.join(broadcast(ranges), expr(is_left), "left_semi"))

    def _select(self, rows: DataFrame, unread: Sequence[str]) -> DataFrame:
        """The program's columns. Those that it does not read are null, which spares Spark from handing them over."""
        computed = {_COPIED: _hash_of(self._witnesses), **_ORIGIN}

        def value(name: str, kind: Any) -> Column:
            if name in computed:
                return expr(computed[name])
            return lit(None).cast(kind) if name in unread else col(quoted(name))

        return rows.select(
            *(value(field.name, field.dataType).alias(field.name) for field in self._program.rows.schema)
        )


def _hash_of(columns: Sequence[str]) -> str:
    return f"xxhash64({', '.join(quoted(name) for name in columns)})"
