package rulewright.kernel;

import java.io.IOException;
import java.util.Collections;
import java.util.Iterator;
import java.util.Map;
import org.apache.hadoop.fs.Path;
import org.apache.spark.api.java.function.FlatMapFunction;
import org.apache.spark.sql.execution.datasources.OutputWriter;
import org.apache.spark.util.CollectionAccumulator;

/** Writes finished rows straight to Parquet, output and rejected apart, and reports its files and totals. */
final class WriteTask implements FlatMapFunction {

  private final Program program;
  private final Selection selection;
  private final ParquetFiles files;
  /** For the output, and for the rejected rows. */
  private final String[] folders;
  private final CollectionAccumulator<String> reports;

  WriteTask(Program program, Selection selection, ParquetFiles files, String[] folders, CollectionAccumulator<String> reports) {
    this.program = program;
    this.selection = selection;
    this.files = files;
    this.folders = folders;
    this.reports = reports;
  }

  public Iterator call(Object input) throws IOException {
    Rows rows = new Rows(program, selection);
    rows.readFrom((Iterator) input);
    String name = files.newName();
    OutputWriter[] writers = new OutputWriter[folders.length];
    try {
      for (Row row = rows.next(); row != null; row = rows.next()) {
        int outcome = row.isRejected() ? 1 : 0;
        if (writers[outcome] == null) writers[outcome] = files.open(new Path(folders[outcome], name));
        writers[outcome].write(selection.of(row.cells));
      }
    } finally {
      for (OutputWriter writer : writers) {
        if (writer != null) writer.close();
      }
    }
    Map<String, Object> report = rows.totals.report();
    report.put("file", name);
    reports.add(Json.write(report));
    return Collections.emptyIterator();
  }
}
