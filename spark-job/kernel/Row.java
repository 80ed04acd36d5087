package rulewright.kernel;

import java.util.function.ObjIntConsumer;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.unsafe.hash.Murmur3_x86_32;
import org.apache.spark.unsafe.types.UTF8String;

/** Takes one record after another through the steps. It can pause at a Python call, while other rows catch up. */
final class Row {

  /** The code of a rejection that the plan does not list. */
  private static final int UNFORESEEN = 0;
  /** That of Spark's `hash`, by which the worker weighs each rule's firings. */
  private static final int SEED = 42;
  private static final int MAX_ERROR_CHARS = 200;

  final Cells cells;
  /** The call that the row has paused at, with its arguments computed. Null once the row is finished. */
  Call waitsFor;

  private final Program program;
  private final int[] outputs;
  private final Items[] lists;
  private final long[] candidates;
  private int step;
  private int callsMade;

  Row(Program program, ObjIntConsumer[] code, int[] outputs) {
    this.program = program;
    this.outputs = outputs;
    cells = new Cells(program.layout, code);
    candidates = program.candidates.newBits();
    lists = new Items[program.lists.length];
    for (int at = 0; at < lists.length; at++) lists[at] = new Items(program.itemTypes[at]);
  }

  /** False for a line that is no record. */
  boolean begin(InternalRow input) {
    cells.begin(input);
    if (!cells.isTrue(program.isRecord)) return false;
    if (program.splitter != null) program.splitter.split(cells);
    for (Items list : lists) list.size = 0;
    step = 0;
    callsMade = 0;
    return true;
  }

  /** Goes on until the row is finished, or needs Python. */
  void advance() {
    waitsFor = null;
    try {
      visitSteps();
    } catch (Exception error) {
      reject(error);
    } catch (StackOverflowError error) {
      reject(error);
    }
    if (waitsFor == null) finish();
  }

  void answer(Object result) {
    cells.update(waitsFor.into, result);
    cells.slotsChanged();
    callsMade++;
  }

  boolean isRejected() {
    return !cells.isNullAt(program.fault);
  }

  private void visitSteps() {
    if (step == 0) {
      apply(program.steps[0].outcome);
      if (isRejected()) return;
      program.candidates.find(cells, candidates);
      step = Candidates.next(candidates, 1);
    }
    while (step > 0 && !isRejected()) {
      Step current = program.steps[step];
      if (passes(current.filters)) {
        if (current.calls.length > 0 && pausesAt(current.calls)) return;
        apply(current.outcome.effectFor(cells));
      }
      step = Candidates.next(candidates, step + 1);
    }
  }

  private boolean passes(int[] filters) {
    if (filters == null) return true;
    for (int filter : filters) {
      if (!cells.isTrue(filter)) return false;
    }
    return true;
  }

  private boolean pausesAt(Call[] calls) {
    for (; callsMade < calls.length; callsMade++) {
      Call call = calls[callsMade];
      if (!cells.isTrue(call.needed)) continue;
      for (int arg : call.args) cells.ensure(arg);
      waitsFor = call;
      return true;
    }
    callsMade = 0;
    return false;
  }

  /** Whatever may raise an error comes first, so that an effect is applied whole or not at all. */
  private void apply(Outcome effect) {
    int[] slots = effect.slots;
    int[] spares = program.spares;
    for (int at = 0; at < slots.length; at++) cells.copy(effect.values[at], spares[at]);
    for (int addition : effect.additions) cells.ensure(addition);

    for (int at = 0; at < effect.lists.length; at++) {
      Items list = lists[effect.lists[at]];
      if (effect.areArrays[at]) list.addAll(cells.getArray(effect.additions[at]));
      else list.add(cells, effect.additions[at]);
    }
    for (int at = 0; at < slots.length; at++) cells.copy(spares[at], slots[at]);
    if (slots.length > 0) cells.slotsChanged();
  }

  private void finish() {
    for (int at = 0; at < lists.length; at++) cells.update(program.lists[at], lists[at].toArray());
    Items fired = lists[program.fired];
    long tally = 0;
    for (int at = 0; at < fired.size; at++) tally += Murmur3_x86_32.hashInt(fired.intAt(at), SEED);
    cells.setLong(program.tally, tally);
    if (isRejected() && cells.getInt(program.fault) != UNFORESEEN) {
      giveReason(program.rejections[cells.getInt(program.fault) - 1]);
    }

    step = 0;
    try {
      computeOutputs();
    } catch (RuntimeException error) {
      computeLeniently(error);
    } catch (StackOverflowError error) {
      computeLeniently(error);
    }
  }

  private void computeOutputs() {
    cells.slotsChanged();
    for (int output : outputs) cells.ensure(output);
  }

  /** A column that no rule read has failed. */
  private void computeLeniently(Throwable error) {
    if (!isRejected()) reject(error);
    cells.isLenient = true;
    computeOutputs();
  }

  private void reject(Throwable error) {
    String rule = program.steps[step].rule;
    String what = rule == null ? "A value of the row" : "An expression";
    String message = what + " cannot be computed: " + summaryOf(error);
    cells.setInt(program.fault, UNFORESEEN);
    giveReason(new UTF8String[] {
      UTF8String.fromString(rule),
      UTF8String.fromString("expression"),
      UTF8String.fromString(message),
    });
  }

  private void giveReason(UTF8String[] parts) {
    for (int at = 0; at < parts.length; at++) cells.update(program.reason[at], parts[at]);
  }

  private static String summaryOf(Throwable error) {
    if (error instanceof StackOverflowError) return "a value is too long for its pattern, or nested too deeply";
    String message = error.getMessage() == null ? error.getClass().getSimpleName() : error.getMessage();
    String line = message.split("\n| SQLSTATE: | If necessary set ", 2)[0];
    return line.length() > MAX_ERROR_CHARS ? line.substring(0, MAX_ERROR_CHARS) : line;
  }
}
