package rulewright.kernel;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.function.ObjIntConsumer;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;

/**
 * A task's records, finished and in their order. With Python they go in batches: each row goes as far as it can, and then
 * all that wait are served in one round trip, whichever functions they call.
 */
final class Rows {

  /** A batch is gone over several times. One that outgrows the processor's cache costs more than its round trips save. */
  private static final int MAX_BATCH_ROWS = 128;

  private static final int MAX_BATCH_CELLS = 1 << 20;
  private static final int MAX_BATCH_BYTES = 8 << 20;

  /** Of the rows that have been given since `readFrom`. */
  Totals totals;

  private final Program program;
  private final Selection selection;
  private final ObjIntConsumer[] code;
  private final Row[] batch;
  private final PythonCaller python;
  private Iterator<InternalRow> input;
  private int size;
  private int given;

  Rows(Program program, Selection selection) {
    this.program = program;
    this.selection = selection;
    code = new ObjIntConsumer[program.code.length];
    for (int at = 0; at < code.length; at++) code[at] = program.code[at].instantiate();
    python = program.python == null ? null : new PythonCaller(program.python);
    int fitting = Math.max(1, MAX_BATCH_CELLS / program.layout.kinds.length);
    batch = new Row[python == null ? 1 : Math.min(MAX_BATCH_ROWS, fitting)];
  }

  /** Drops whatever is left of an earlier input. */
  void readFrom(Iterator<InternalRow> input) {
    this.input = input;
    totals = new Totals(program);
    size = 0;
    given = 0;
  }

  /** Null at the end. A row is good until the next is asked for. */
  Row next() throws IOException {
    if (given == size) fillBatch();
    if (given == size) return null;
    totals.add(batch[given].cells);
    return batch[given++];
  }

  private void fillBatch() throws IOException {
    size = 0;
    given = 0;
    int bytes = 0;
    while (size < batch.length && bytes < MAX_BATCH_BYTES && input.hasNext()) {
      InternalRow record = (InternalRow) input.next();
      if (record instanceof UnsafeRow) bytes += ((UnsafeRow) record).getSizeInBytes();
      if (batch[size] == null) batch[size] = new Row(program, code, selection.cells);
      // Spark writes its next row over this one.
      if (batch[size].begin(python == null ? record : record.copy())) batch[size++].advance();
      else totals.skipped++;
    }
    if (python != null) callUntilFinished();
  }

  private void callUntilFinished() throws IOException {
    while (true) {
      List<Row> waiting = new ArrayList<Row>();
      for (int at = 0; at < size; at++) {
        if (batch[at].waitsFor != null) waiting.add(batch[at]);
      }
      if (waiting.isEmpty()) return;
      python.answer(waiting);
      for (Row row : waiting) row.advance();
    }
  }
}
