"""The artifact fills these in."""

from __future__ import annotations

# The files of `spark-job/kernel`, by name.
JAVA: dict[str, str] = {}
# As JSON: lines of CSV, and a plan that holds both forms of rules for them.
SELF_CHECK = ""
