package rulewright.kernel;

import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import org.apache.hadoop.fs.Path;
import org.apache.parquet.column.ColumnDescriptor;
import org.apache.parquet.hadoop.ParquetFileReader;
import org.apache.parquet.hadoop.ParquetFileWriter;
import org.apache.parquet.hadoop.metadata.BlockMetaData;
import org.apache.parquet.hadoop.metadata.ColumnChunkMetaData;
import org.apache.parquet.hadoop.metadata.ColumnPath;
import org.apache.parquet.io.SeekableInputStream;
import org.apache.parquet.schema.MessageType;

/** A file of the result whose row groups have new columns beside chunks of the input, with their statistics and indexes. */
final class SplicedFile {

  final String name;
  final MessageType schema;
  private final ParquetFormat format;
  private final ParquetFileWriter writer;

  SplicedFile(ParquetFormat format, MessageType schema, String folder) throws IOException {
    this.format = format;
    this.schema = schema;
    name = format.newName();
    writer = format.open(new Path(folder, name), schema);
  }

  void add(RowGroup fresh, BlockMetaData old, ParquetFileReader index, SeekableInputStream bytes) throws IOException {
    Map<ColumnPath, Object> parts = new HashMap<ColumnPath, Object>();
    for (ColumnChunkMetaData chunk : old.getColumns()) parts.put(chunk.getPath(), chunk);
    for (Column column : fresh.columns) parts.put(ColumnPath.get(column.descriptor.getPath()), column);

    writer.startBlock(fresh.rows);
    for (ColumnDescriptor descriptor : schema.getColumns()) {
      Object part = parts.get(ColumnPath.get(descriptor.getPath()));
      if (part instanceof Column) {
        ((Column) part).writeTo(writer);
        continue;
      }
      ColumnChunkMetaData chunk = (ColumnChunkMetaData) part;
      writer.appendColumnChunk(
        descriptor,
        bytes,
        chunk,
        index.readBloomFilter(chunk),
        index.readColumnIndex(chunk),
        index.readOffsetIndex(chunk)
      );
    }
    writer.endBlock();
  }

  void end() throws IOException {
    format.end(writer);
  }
}
