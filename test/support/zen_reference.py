"""What GoRules' own engine makes of expressions and graphs. It reads a list of questions, and prints the answers."""

import json
import sys

import zen


def answer(question):
    try:
        if "graph" in question:
            decision = zen.ZenEngine().create_decision(json.dumps(question["graph"]))
            return {"value": decision.evaluate(question["input"])["result"]}
        return {"value": zen.evaluate_expression(question["expression"], question["input"])}
    except Exception:
        return {"error": True}


json.dump([answer(question) for question in json.load(sys.stdin)], sys.stdout)
