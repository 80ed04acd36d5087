"""The one write, through the kernel."""

from __future__ import annotations

import json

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
        self._folders = [folder_of(outcome, plan, folder) for outcome in ("output", "rejected")]
        spark = program.spark
        program.compile(plan["counted"])
        selection = program.selection([name for name in program.columns if name != plan["outcomeColumn"]])
        self.schema = program.schema_of(selection)
        # A second attempt that runs beside the first could leave its file after the others have been removed.
        is_speculative = spark.sparkContext.getConf().get("spark.speculation", "false").lower() == "true"
        self._task = None
        if not plan["partitionBy"] and not is_speculative:
            session = spark._jsparkSession
            hadoop = session.sessionState().newHadoopConf()
            self._task = program.kernel.writeTask(
                selection, session, hadoop, json.dumps(self._folders), program.reports
            )

    def write(self) -> Result:
        """Gives the counts."""
        program = self._program
        if self._task is None:
            write_by_outcome(program.select(program.columns), self._plan, self._folder)
            return program.totals()
        program.carry_out(self._task, program.rows)
        kept = {report["file"] for report in program.reported()}
        for folder in self._folders:
            remove_files_except(program.spark, folder, kept)
        return program.totals()
