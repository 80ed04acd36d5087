package rulewright.kernel;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.execution.python.EvaluatePython;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.unsafe.types.UTF8String;

/** Reads the steps of a plan. `src/compile/kernel/model.ts` explains each field. */
final class StepReader {

  /** The names that the compiler gives to the slots which the kernel itself reads or sets. */
  static final String FIRED = "_rw_slot_fired";
  static final String FAULT = "_rw_slot_fault";
  static final String TALLY = "_rw_tally";
  static final String SLOT_PREFIX = "_rw_slot_";
  static final String[] PARTS_OF_REASON = { "rule", "cause", "message" };

  private final Scope scope;
  private final Program program;
  private final Map<String, Integer> placesOfLists = new HashMap<String, Integer>();
  private int mostValuesSet;

  private StepReader(Scope scope, Program program) {
    this.scope = scope;
    this.program = program;
  }

  static void read(Json plan, Scope scope, Program program) {
    StepReader reader = new StepReader(scope, program);
    reader.readSlots(plan.get("slots"));
    reader.readRejections(plan.get("rejections"));
    program.steps = new Step[plan.get("steps").size()];
    for (int at = 0; at < program.steps.length; at++) program.steps[at] = reader.step(plan.get("steps").get(at));
    program.candidates = new Candidates(program.steps, scope.useOperands(plan.get("indexes")));
    program.spares = new int[reader.mostValuesSet];
    for (int at = 0; at < program.spares.length; at++) program.spares[at] = scope.addSlot(DataTypes.NullType).number;
  }

  private void readSlots(Json slots) {
    List<Cell> lists = new ArrayList<Cell>();
    for (Json slot : slots.items()) {
      if (!slot.get("isList").isTrue()) continue;
      placesOfLists.put(slot.get("name").text(), Integer.valueOf(lists.size()));
      lists.add(scope.named(slot.get("name").text()));
    }
    program.lists = Layout.numbersOf(lists);
    program.itemTypes = new DataType[lists.size()];
    for (int at = 0; at < lists.size(); at++) {
      program.itemTypes[at] = ((ArrayType) ((Cell) lists.get(at)).type).elementType();
    }
    program.fired = placeOfList(FIRED);
    program.tally = scope.use(TALLY);
    program.fault = scope.use(FAULT);
  }

  private void readRejections(Json rejections) {
    program.reason = new int[PARTS_OF_REASON.length];
    program.rejections = new UTF8String[rejections.size()][PARTS_OF_REASON.length];
    for (int part = 0; part < PARTS_OF_REASON.length; part++) {
      program.reason[part] = scope.use(SLOT_PREFIX + PARTS_OF_REASON[part]);
      for (int at = 0; at < rejections.size(); at++) {
        program.rejections[at][part] = UTF8String.fromString(rejections.get(at).get(PARTS_OF_REASON[part]).text());
      }
    }
  }

  private Step step(Json json) {
    Step step = new Step();
    step.rule = json.get("rule").text();
    step.filters = json.get("filters").isNull() ? null : scope.useOperands(json.get("filters"));
    step.calls = new Call[json.get("calls").size()];
    for (int at = 0; at < step.calls.length; at++) step.calls[at] = call(json.get("calls").get(at));
    step.outcome = outcome(json.get("outcome"));
    return step;
  }

  private Call call(Json json) {
    Call call = new Call();
    call.alias = json.get("alias").text();
    call.needed = scope.useOperand(json.get("needed"));
    call.args = scope.useOperands(json.get("args"));
    List<StructField> fields = new ArrayList<StructField>();
    for (int arg : call.args) fields.add(DataTypes.createStructField("_" + fields.size(), scope.at(arg).type, true));
    call.argTypes = DataTypes.createStructType(fields);
    for (int arg : call.args) call.needsConversion |= EvaluatePython.needConversionInPython(scope.at(arg).type);
    call.into = scope.useOperand(json.get("into"));
    call.resultType = scope.at(call.into).type;
    return call;
  }

  private Outcome outcome(Json json) {
    if (json.get("arms").isNull()) return effect(json);
    Outcome outcome = new Outcome();
    Json arms = json.get("arms");
    outcome.tests = new int[arms.size()];
    outcome.arms = new Outcome[arms.size()];
    for (int at = 0; at < arms.size(); at++) {
      outcome.tests[at] = scope.useOperand(arms.get(at).get(0));
      outcome.arms[at] = outcome(arms.get(at).get(1));
    }
    outcome.otherwise = outcome(json.get("otherwise"));
    return outcome;
  }

  private Outcome effect(Json json) {
    Outcome effect = new Outcome();
    Json set = json.get("set");
    effect.slots = new int[set.size()];
    effect.values = new int[set.size()];
    for (int at = 0; at < set.size(); at++) {
      effect.slots[at] = scope.useOperand(set.get(at).get(0));
      effect.values[at] = scope.useOperand(set.get(at).get(1));
    }
    mostValuesSet = Math.max(mostValuesSet, set.size());

    int items = json.get("append").size();
    effect.lists = new int[items + json.get("extend").size()];
    effect.additions = new int[effect.lists.length];
    effect.areArrays = new boolean[effect.lists.length];
    for (int at = 0; at < effect.lists.length; at++) {
      effect.areArrays[at] = at >= items;
      Json addition = at < items ? json.get("append").get(at) : json.get("extend").get(at - items);
      effect.lists[at] = placeOfList(addition.get(0).text());
      effect.additions[at] = scope.useOperand(addition.get(1));
    }
    return effect;
  }

  private int placeOfList(String name) {
    return ((Integer) placesOfLists.get(name)).intValue();
  }
}
