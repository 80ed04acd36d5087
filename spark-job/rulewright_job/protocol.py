"""The documents that the job reads and writes. `src/compile/plan.ts` and `src/spark/protocol.ts` explain each field."""

from __future__ import annotations

from typing import Any, Literal, TypedDict

TASK_VERSION = 1
PLAN_VERSION = 1
REPORT_VERSION = 1
PROGRESS_VERSION = 1

Layer = list[tuple[str, str]]
Site = dict[str, Any]
Result = dict[str, Any]


class _PartOptions(TypedDict, total=False):
    select: list[str]


class Part(_PartOptions):
    format: str
    files: list[str]
    schema: str | None
    options: dict[str, str]
    where: str | None
    layers: list[Layer]


class Source(TypedDict):
    parts: list[Part]
    isRecord: str
    layers: list[Layer]


class Join(TypedDict):
    name: str
    rows: str
    on: str


class Zen(TypedDict):
    alias: str
    graphs: dict[str, Any]
    decisions: list[str]
    now: str
    result: dict[str, Any]


class _FittingOptions(TypedDict, total=False):
    zen: Zen


class Fitting(_FittingOptions):
    joins: list[Join]
    layers: list[Layer]


class _ProbeOptions(TypedDict, total=False):
    assigns: int
    isCondition: bool
    isNumber: bool
    cells: str


class Probe(_ProbeOptions):
    sql: str
    site: Site
    reads: list[int]


class FunctionUse(TypedDict):
    name: str
    site: Site


class PythonCall(FunctionUse):
    alias: str


class _PythonOptions(TypedDict, total=False):
    source: str
    meanings: int


class Python(_PythonOptions):
    file: str | None
    calls: list[PythonCall]
    builtins: list[FunctionUse]


class WrittenColumn(TypedDict):
    name: str
    declared: str | None


class Check(TypedDict):
    name: str
    passed: str
    shown: list[str]


class _ReportOptions(TypedDict, total=False):
    failures: list[str]


class Report(_ReportOptions):
    by: list[str]
    unplaced: str
    figures: list[str]


class Firings(TypedDict):
    of: str
    areAlike: bool
    breaches: str


class Counted(TypedDict):
    select: list[str]
    counts: dict[str, str]
    sums: dict[str, str]


class Audit(TypedDict):
    layers: list[Layer]
    hash: str
    measures: list[tuple[str, str]]
    firings: Firings
    checks: list[Check]
    reports: list[Report]


class Text(TypedDict):
    format: Literal["csv", "json"]
    isGzip: bool
    forSpreadsheets: bool


class _CopyOptions(TypedDict, total=False):
    text: Text


class Copy(_CopyOptions):
    settings: dict[str, str]
    layers: list[Layer]
    select: list[str]
    partitionBy: list[str]


class Slot(TypedDict):
    name: str
    type: str
    isList: bool


class Kernel(TypedDict):
    """What only Java reads is left untyped."""

    csv: Any
    plainColumns: list[dict[str, str]]
    lookups: list[list[str]]
    slots: list[Slot]
    layers: list[Layer]
    steps: list[Any]
    result: Layer


class Choice(TypedDict):
    name: Literal["kernel", "sql"]
    why: str
    hasFailed: bool


class _RulesOptions(TypedDict, total=False):
    evaluator: Literal["auto", "kernel", "sql"]
    kernel: Kernel


class Rules(_RulesOptions):
    python: Python
    fitting: Fitting
    columns: list[WrittenColumn]
    probes: list[Probe]
    apply: list[Layer]
    result: list[str]


class Plan(Rules):
    """A plan for the `export` task has only `settings`, `source` and `result`."""

    engine: Literal["spark", "sail"]
    settings: dict[str, str]
    source: Source
    outcomeColumn: str
    partitionBy: list[str]
    copies: dict[str, Copy]
    counted: Counted
    rejected: list[str]
    audit: Audit
    hashFiles: bool


class ByType(TypedDict):
    name: str
    of: list[str]
    numbers: str
    alike: str
    unlike: str


class _FrameOptions(TypedDict, total=False):
    keep: bool
    source: Source
    sql: str
    rules: Rules
    into: str
    byType: list[ByType]


class Frame(_FrameOptions):
    name: str


class _AnswerOptions(TypedDict, total=False):
    onlyWith: str


class Answer(_AnswerOptions):
    name: str
    sql: str


class Query(TypedDict):
    settings: dict[str, str]
    frames: list[Frame]
    answers: list[Answer]


class Work(TypedDict):
    plan: str
    folder: str


class _InboxOptions(TypedDict, total=False):
    isForOneTask: bool


class Inbox(_InboxOptions):
    folder: str
    owner: int


class _TaskOptions(TypedDict, total=False):
    inbox: Inbox


class Task(_TaskOptions):
    kind: Literal["run", "analyze", "preview", "export", "query"]
    work: list[Work]
    report: str


class Problem(TypedDict):
    code: str
    message: str
    suggestion: str
    site: Site | None


class Refused(Exception):
    """The rules are at fault, and no row has been read."""

    def __init__(self, problems: list[Problem]) -> None:
        super().__init__(problems[0]["message"])
        self.problems = problems
        self.frame: str | None = None
