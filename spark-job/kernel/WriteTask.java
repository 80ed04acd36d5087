package rulewright.kernel;

import java.io.IOException;
import java.util.Collections;
import java.util.Iterator;
import java.util.Map;
import org.apache.hadoop.fs.Path;
import org.apache.parquet.compression.CompressionCodecFactory;
import org.apache.spark.api.java.function.FlatMapFunction;
import org.apache.spark.util.CollectionAccumulator;

/** Writes finished rows straight to Parquet, output and rejected apart, and reports its files' name and its totals. */
final class WriteTask implements FlatMapFunction {

  private final Program program;
  private final Selection selection;
  private final ParquetFormat format;
  private final String outputFolder;
  private final String rejectedFolder;
  private final CollectionAccumulator<String> reports;

  WriteTask(
    Program program,
    Selection selection,
    ParquetFormat format,
    Json folders,
    CollectionAccumulator<String> reports
  ) {
    this.program = program;
    this.selection = selection;
    this.format = format;
    outputFolder = folders.get("output").text();
    rejectedFolder = folders.get("rejected").text();
    this.reports = reports;
  }

  public Iterator call(Object input) throws IOException {
    Rows rows = new Rows(program, selection);
    rows.readFrom((Iterator) input);
    String name = format.newName();
    CompressionCodecFactory codecs = format.newCodecs();
    try {
      ParquetSink output = new ParquetSink(format, selection, codecs, new Path(outputFolder, name));
      ParquetSink rejected = new ParquetSink(format, selection, codecs, new Path(rejectedFolder, name));
      for (Row row = rows.next(); row != null; row = rows.next()) (row.isRejected() ? rejected : output).add(row.cells);
      output.end();
      rejected.end();
    } finally {
      codecs.release();
    }
    Map<String, Object> report = rows.totals.report();
    report.put("file", name);
    reports.add(Json.write(report));
    return Collections.emptyIterator();
  }
}
