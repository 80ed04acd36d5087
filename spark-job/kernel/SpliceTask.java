package rulewright.kernel;

import java.io.IOException;
import java.net.URI;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import org.apache.hadoop.fs.Path;
import org.apache.parquet.compression.CompressionCodecFactory;
import org.apache.parquet.hadoop.ParquetFileReader;
import org.apache.parquet.hadoop.metadata.BlockMetaData;
import org.apache.parquet.hadoop.util.HadoopInputFile;
import org.apache.parquet.io.SeekableInputStream;
import org.apache.parquet.schema.MessageType;
import org.apache.spark.api.java.function.FlatMapFunction;
import org.apache.spark.util.CollectionAccumulator;

/**
 * Writes the columns that rules change, and copies the others as bytes. A row group that has a rejected row, or that cannot
 * be copied, is reported as `left`, to be rewritten whole.
 */
final class SpliceTask implements FlatMapFunction {

  private final Program program;
  private final Selection fresh;
  private final CopiedColumns copied;
  private final ParquetFormat format;
  private final String folder;
  private final CollectionAccumulator<String> reports;

  private transient Rows rows;
  private transient RowGroup group;
  private transient SplicedFile output;

  SpliceTask(
    Program program,
    Selection fresh,
    CopiedColumns copied,
    ParquetFormat format,
    String folder,
    CollectionAccumulator<String> reports
  ) {
    this.program = program;
    this.fresh = fresh;
    this.copied = copied;
    this.format = format;
    this.folder = folder;
    this.reports = reports;
  }

  public Iterator call(Object input) throws IOException {
    rows = new Rows(program, fresh);
    GroupRows groups = new GroupRows((Iterator) input);
    CompressionCodecFactory codecs = format.newCodecs();
    try {
      group = new RowGroup(fresh, format.schema(), codecs.getCompressor(format.codec()));
      boolean hasMore = groups.findGroup();
      while (hasMore) hasMore = spliceFile(groups);
      if (output != null) output.end();
    } finally {
      codecs.release();
    }
    return Collections.emptyIterator();
  }

  /** False if no other file follows. */
  private boolean spliceFile(GroupRows groups) throws IOException {
    String file = groups.file();
    Path path = new Path(URI.create(file));
    ParquetFileReader index = copied.open(path);
    SeekableInputStream bytes = HadoopInputFile.fromPath(path, format.hadoop()).newStream();
    try {
      MessageType schema = copied.schemaWith(index);
      do {
        long first = groups.place();
        BlockMetaData old = groupAt(first, index.getRowGroups());
        groups.take(old.getRowCount());
        boolean isSpliced = schema != null && evaluates(groups);
        if (isSpliced) outputFor(schema).add(group, old, index, bytes);
        // Spark drops the reports of an attempt that fails later on.
        Map<String, Object> report = (isSpliced ? rows.totals : new Totals(program)).report();
        if (isSpliced) report.put("file", output.name);
        report.put(isSpliced ? "source" : "left", new Object[] {
          file,
          Long.valueOf(first),
          Long.valueOf(first + old.getRowCount()),
        });
        reports.add(Json.write(report));
        if (!groups.findGroup()) return false;
      } while (groups.file().equals(file));
      return true;
    } finally {
      bytes.close();
      index.close();
    }
  }

  /** False if a row is rejected, or the new columns outgrow the memory for them. */
  private boolean evaluates(GroupRows groups) throws IOException {
    group.clear();
    rows.readFrom(groups);
    long limit = ParquetFormat.maxGroupBytes();
    for (Row row = rows.next(); row != null; row = rows.next()) {
      if (row.isRejected() || group.compressedSize > limit) return false;
      group.add(row.cells);
    }
    return true;
  }

  private SplicedFile outputFor(MessageType schema) throws IOException {
    if (output != null && output.schema.equals(schema)) return output;
    if (output != null) output.end();
    output = new SplicedFile(format, schema, folder);
    return output;
  }

  static BlockMetaData groupAt(long place, List<BlockMetaData> groups) {
    long first = 0;
    for (BlockMetaData group : groups) {
      if (first == place && group.getRowCount() > 0) return group;
      first += group.getRowCount();
    }
    throw new IllegalStateException("Spark began to read within a row group. Run with --evaluator sql");
  }
}
