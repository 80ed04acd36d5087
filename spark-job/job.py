"""The entry point: `spark-submit job.py --task task.json`.

The artifact that runs on a cluster is this file with the package's sources filled in below, so nothing is installed.
"""

from __future__ import annotations

import sys
from collections.abc import Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

SOURCES: dict[str, str] = {}
# For a task of kind `spark`: the user's script or SQL, as JSON in base64.
OWN_JOB = ""


class EmbeddedPackage(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        return ModuleSpec(name, self, is_package="." not in name) if name in SOURCES else None

    def exec_module(self, module: ModuleType) -> None:
        exec(compile(SOURCES[module.__name__], f"<{module.__name__}>", "exec"), module.__dict__)


if __name__ == "__main__":
    sys.meta_path.insert(0, EmbeddedPackage())
    from rulewright_job.main import main
    from rulewright_job.own_job import run_own_job

    if OWN_JOB:
        run_own_job(OWN_JOB, sys.argv[1:])
    else:
        main(sys.argv[1:])
