package rulewright.kernel;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Iterator;
import org.apache.spark.api.java.function.FlatMapFunction;
import org.apache.spark.util.CollectionAccumulator;

/** Gives finished rows back to Spark. Its totals are reported once the last has been taken. */
final class SelectTask implements FlatMapFunction {

  private final Program program;
  private final Selection selection;
  private final CollectionAccumulator<String> reports;

  SelectTask(Program program, Selection selection, CollectionAccumulator<String> reports) {
    this.program = program;
    this.selection = selection;
    this.reports = reports;
  }

  public Iterator call(Object input) {
    Rows rows = new Rows(program, selection);
    rows.readFrom((Iterator) input);
    return new Selected(rows);
  }

  private final class Selected implements Iterator {

    private final Rows rows;
    private Row next;
    private boolean hasEnded;

    Selected(Rows rows) {
      this.rows = rows;
    }

    public boolean hasNext() {
      if (next != null || hasEnded) return !hasEnded;
      try {
        next = rows.next();
      } catch (IOException error) {
        throw new UncheckedIOException(error);
      }
      hasEnded = next == null;
      if (hasEnded) reports.add(Json.write(rows.totals.report()));
      return !hasEnded;
    }

    public Object next() {
      hasNext();
      Cells finished = next.cells;
      next = null;
      return selection.of(finished);
    }
  }
}
