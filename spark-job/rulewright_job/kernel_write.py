"""The one write, through the kernel."""

from __future__ import annotations

import json
from typing import Any

from .documents import remove_files_except
from .program import Program
from .protocol import Plan, Result
from .sparks_write import folder_of, write_by_outcome


class KernelWrite:
    """Making one reads no row."""

    def __init__(self, program: Program, plan: Plan, folder: str) -> None:
        self._program = program
        self._plan = plan
        self._folder = folder
        self._folders = {outcome: folder_of(outcome, plan, folder) for outcome in ("output", "rejected")}
        spark = program.spark
        program.compile(plan["counted"])
        selection = program.selection([name for name in program.columns if name != plan["outcomeColumn"]])
        self.schema = program.schema_of(selection)
        self._task = None
        hadoop = spark._jsparkSession.sessionState().newHadoopConf()
        if plan["partitionBy"] or _needs_sparks_writer(hadoop):
            return
        file_format = program.kernel.formatOf(selection, spark._jsparkSession, hadoop)
        if file_format is not None:
            self._task = program.kernel.writeTask(selection, file_format, json.dumps(self._folders), program.reports)

    def write(self) -> Result:
        """Gives the counts."""
        program = self._program
        if self._task is None:
            write_by_outcome(program.select(program.columns), self._plan, self._folder)
            return program.totals()
        program.carry_out(self._task, program.rows)
        kept = {report["file"] for report in program.reported()}
        for folder in self._folders.values():
            remove_files_except(program.spark, folder, kept)
        return program.totals()


def _needs_sparks_writer(hadoop: Any) -> bool:
    """Only that knows Parquet's options, such as encryption. And with speculation, it alone lets one attempt win."""
    is_speculative = hadoop.get("spark.speculation", "false").lower() == "true"
    return is_speculative or not hadoop.getPropsWithPrefix("parquet.").isEmpty()
