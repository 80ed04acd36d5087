"""The one write, through the kernel."""

from __future__ import annotations

import json
from typing import Any

from .documents import remove_files_except
from .program import Program
from .protocol import Plan, Result
from .sparks_write import folder_of, write_by_outcome
from .splice import Copied, Splice, with_copied_sum


class KernelWrite:
    """Making one reads no row. With `may_splice`, the program's rows have the blanks for that."""

    def __init__(self, program: Program, plan: Plan, folder: str, may_splice: bool) -> None:
        self._program = program
        self._plan = plan
        self._folder = folder
        self._folders = {outcome: folder_of(outcome, plan, folder) for outcome in ("output", "rejected")}
        program.compile(with_copied_sum(plan["counted"]) if may_splice else plan["counted"])
        columns = [name for name in program.columns if name != plan["outcomeColumn"]]
        selection = program.selection(columns)
        self.schema = program.schema_of(selection)
        self._task = None
        self._splice: Splice | None = None
        file_format = self._format_of(selection)
        if file_format is not None:
            self._task = program.kernel.writeTask(selection, file_format, json.dumps(self._folders), program.reports)
        if file_format is not None and may_splice:
            splice = Splice(program, plan, columns, file_format, self._folders["output"])
            self._splice = splice if splice.copied else None

    def write(self) -> tuple[Result, Copied | None]:
        """Gives the counts, and what was copied as bytes."""
        program = self._program
        if self._task is None:
            write_by_outcome(program.select(program.columns), self._plan, self._folder)
        else:
            self._write_own_files()
        totals = program.totals()
        if self._splice:
            return totals, self._splice.outcome()
        totals.pop("copied", None)
        return totals, None

    def rows_done(self) -> int:
        return int(self._program.totals()["input"])

    def _write_own_files(self) -> None:
        program = self._program
        if self._splice:
            self._splice.write(self._task)
        else:
            program.carry_out(self._task, program.rows)
        kept = {report["file"] for report in program.reported() if "file" in report}
        for folder in self._folders.values():
            remove_files_except(program.spark, folder, kept)

    def _format_of(self, selection: Any) -> Any:
        """None if Spark must write. Only it knows Parquet's options, such as encryption, and can settle speculation."""
        session = self._program.spark._jsparkSession
        hadoop = session.sessionState().newHadoopConf()
        is_speculative = hadoop.get("spark.speculation", "false").lower() == "true"
        if self._plan["partitionBy"] or is_speculative or not hadoop.getPropsWithPrefix("parquet.").isEmpty():
            return None
        return self._program.kernel.formatOf(selection, session, hadoop)
