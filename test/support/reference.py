"""Plain Spark, as the tests' second opinion. It shares no code with the job."""

import contextlib
import json
import runpy
import sys

from pyspark.sql import SparkSession

spark = SparkSession.builder.config("spark.sql.ansi.enabled", "true").getOrCreate()
spark.conf.set("spark.sql.session.timeZone", "UTC")
spark.conf.set("spark.sql.legacy.timeParserPolicy", "CORRECTED")
spark.sparkContext.setLogLevel("OFF")

FAILED = object()


def evaluate(sql, rows):
    """The value on each row, or FAILED where Spark raises. A row maps its columns to SQL literals."""
    if not rows:
        return []
    table = ", ".join(f"({', '.join(row.values())})" for row in rows)
    frame = spark.sql(f"SELECT {sql} FROM VALUES {table} AS t({', '.join(rows[0])})")
    try:
        return [value for (value,) in frame.collect()]
    except Exception:
        half = len(rows) // 2
        return [FAILED] if half == 0 else evaluate(sql, rows[:half]) + evaluate(sql, rows[half:])


def step_by_step(case):
    """Applies the rules as the manual words them: one condition, and one action, at a time."""
    states = [{"row": row, "fired": [], "taken": set(), "rejectedBy": None} for row in case["rows"]]

    def surviving(sql, among, rule):
        values = evaluate(sql, [state["row"] for state in among])
        for state, value in zip(among, values):
            if value is FAILED:
                state["rejectedBy"] = rule["rule_name"]
        return [(state, value) for state, value in zip(among, values) if value is not FAILED]

    def write(column, sql, among, rule):
        kind = case["types"][column]
        outcomes = surviving(f"cast(cast({sql} AS {kind}) AS string)", among, rule)
        for state, text in outcomes:
            state["row"][column] = f"cast({'NULL' if text is None else repr(text)} AS {kind})"
        return [state for state, _ in outcomes]

    for rule in case["rules"]:
        groups = set(rule["cascade_group"])
        is_cascade = rule["execution_type"] == "cascade"
        met = [s for s in states if s["rejectedBy"] is None and not (is_cascade and s["taken"] & groups)]
        unmet = []
        for condition in rule["conditions"]:
            outcomes = surviving(condition["expression"], met, rule)
            unmet += [state for state, holds in outcomes if not holds]
            met = [state for state, holds in outcomes if holds]
        for state in met:
            state["fired"].append(rule["rule_name"])
            state["taken"] |= groups
        for action in rule["actions"]:
            met = write(action["output_col_name"], action["operation"], met, rule)
            if "otherwise" in action:
                unmet = write(action["output_col_name"], action["otherwise"], unmet, rule)

    outputs = evaluate("to_json(struct(*), map('ignoreNullFields', 'false'))", [state["row"] for state in states])
    return [
        {"rejectedBy": s["rejectedBy"]} if s["rejectedBy"] else {"output": json.loads(output), "fired": s["fired"]}
        for s, output in zip(states, outputs)
    ]


def parse_tree(sql):
    try:
        return spark._jsparkSession.sessionState().sqlParser().parseExpression(f"array({sql})").toString()
    except Exception:
        return None


def type_and_value(question):
    try:
        query = f"SELECT typeof(v), cast(v AS string) FROM (SELECT {question['sql']}\n AS v FROM ({question['row']}))"
        return list(spark.sql(query).collect()[0])
    except Exception as error:
        return {"error": str(error)[:200]}


def first_type(question):
    """The type of the first expression that Spark accepts."""
    for sql in question["sql"]:
        with contextlib.suppress(Exception):
            return spark.sql(f"SELECT {sql} FROM ({question['row']})").schema[0].dataType.simpleString()
    return None


def functions(_):
    registry = spark._jsparkSession.sessionState().functionRegistry()
    identifier = spark._jvm.org.apache.spark.sql.catalyst.FunctionIdentifier
    found = {name: registry.lookupFunction(identifier(name)) for (name,) in spark.sql("SHOW FUNCTIONS").collect()}
    return {name: info.get().getGroup() for name, info in found.items() if info.isDefined()}


def register(path):
    for name, function in runpy.run_path(path)["udfs_dict"].items():
        spark.udf.register(name, function)


with open(sys.argv[2], encoding="utf-8") as file:
    task = json.load(file)
answers = {name: [globals()[name](item) for item in items] for name, items in task["questions"].items()}
with open(task["answers"], "w", encoding="utf-8") as file:
    json.dump(answers, file)
