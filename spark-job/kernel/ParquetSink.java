package rulewright.kernel;

import java.io.IOException;
import org.apache.hadoop.fs.Path;
import org.apache.parquet.compression.CompressionCodecFactory;
import org.apache.parquet.hadoop.ParquetFileWriter;

/** A Parquet file of rows. It is made only if it gets any. */
final class ParquetSink {

  private final ParquetFormat format;
  private final Path path;
  private final RowGroup group;
  private final long maxGroupBytes = ParquetFormat.maxGroupBytes();
  private ParquetFileWriter file;

  ParquetSink(ParquetFormat format, Selection selection, CompressionCodecFactory codecs, Path path) {
    this.format = format;
    this.path = path;
    group = new RowGroup(selection, format.schema(), codecs.getCompressor(format.codec()));
  }

  void add(Cells row) throws IOException {
    if (file == null) file = format.open(path, format.schema());
    group.add(row);
    if (group.compressedSize >= maxGroupBytes) endGroup();
  }

  void end() throws IOException {
    if (group.rows > 0) endGroup();
    if (file != null) format.end(file);
  }

  private void endGroup() throws IOException {
    file.startBlock(group.rows);
    for (Column column : group.columns) column.writeTo(file);
    file.endBlock();
    group.clear();
  }
}
