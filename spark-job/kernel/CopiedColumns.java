package rulewright.kernel;

import java.io.IOException;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.hadoop.fs.Path;
import org.apache.parquet.Version;
import org.apache.parquet.column.Encoding;
import org.apache.parquet.hadoop.ParquetFileReader;
import org.apache.parquet.hadoop.metadata.BlockMetaData;
import org.apache.parquet.hadoop.metadata.ColumnChunkMetaData;
import org.apache.parquet.hadoop.metadata.FileMetaData;
import org.apache.parquet.hadoop.util.HadoopInputFile;
import org.apache.parquet.schema.GroupType;
import org.apache.parquet.schema.LogicalTypeAnnotation;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.PrimitiveType;
import org.apache.parquet.schema.Type;

/** Decides which of a Parquet file's columns can go into the result as the bytes that they are. */
final class CopiedColumns implements Serializable {

  /** Smaller row groups are worth joining into larger ones. */
  private static final long MIN_GROUP_ROWS = 1000;
  /** Before 1.14, Parquet's footer says where a dictionary is only if the chunk has counts of its pages' encodings. */
  private static final boolean LOSES_UNCOUNTED_DICTIONARIES = Version.VERSION_NUMBER.matches("1\\.1[0-3]\\..*");

  final List<String> names = new ArrayList<String>();
  private final ParquetFormat format;

  /** Takes those of the untouched columns that this file, as an example, stores as the result will. */
  CopiedColumns(ParquetFormat format, List<String> untouched, Path example) throws IOException {
    this.format = format;
    ParquetFileReader file = open(example);
    try {
      for (String name : untouched) {
        if (canCopy(name, file)) names.add(name);
      }
    } finally {
      file.close();
    }
  }

  ParquetFileReader open(Path path) throws IOException {
    return ParquetFileReader.open(HadoopInputFile.fromPath(path, format.hadoop()));
  }

  /** The schema of the result, with the copied columns as this file has them. Null unless it can give them all. */
  MessageType schemaWith(ParquetFileReader file) {
    List<Type> fields = new ArrayList<Type>();
    for (Type field : format.schema().getFields()) {
      boolean isCopied = names.contains(field.getName());
      if (isCopied && !canCopy(field.getName(), file)) return null;
      fields.add(isCopied ? file.getFileMetaData().getSchema().getType(field.getName()) : field);
    }
    return new MessageType(format.schema().getName(), fields);
  }

  private boolean canCopy(String name, ParquetFileReader file) {
    FileMetaData about = file.getFileMetaData();
    List<BlockMetaData> groups = file.getRowGroups();
    if (groups.isEmpty() || ((BlockMetaData) groups.get(0)).getRowCount() < MIN_GROUP_ROWS) return false;
    if (!about.getSchema().containsField(name) || hasOldCalendar(about.getKeyValueMetaData())) return false;
    if (!isAlike(about.getSchema().getType(name), format.schema().getType(name))) return false;
    for (BlockMetaData group : groups) {
      for (ColumnChunkMetaData chunk : group.getColumns()) {
        if (chunk.getPath().toArray()[0].equals(name) && !canCopy(chunk)) return false;
      }
    }
    return true;
  }

  private boolean canCopy(ColumnChunkMetaData chunk) {
    // The class of an encrypted chunk is the only public sign of one in Parquet 1.13.
    if (chunk.getClass().getSimpleName().startsWith("Encrypted")) return false;
    if (LOSES_UNCOUNTED_DICTIONARIES && chunk.hasDictionaryPage() && chunk.getEncodingStats() == null) return false;
    return chunk.getCodec() == format.codec() && !chunk.getEncodings().contains(Encoding.BYTE_STREAM_SPLIT);
  }

  /** Spark moves the old dates of such a file as it reads them, by a note that the result would lack. */
  private static boolean hasOldCalendar(Map<String, String> notes) {
    String version = (String) notes.get("org.apache.spark.version");
    return notes.containsKey("org.apache.spark.legacyDateTime") || (version != null && version.matches("[0-2]\\..*"));
  }

  /** A column may be required where the result's is optional. An id would mean nothing beside columns that have none. */
  private static boolean isAlike(Type stored, Type wanted) {
    if (!stored.getName().equals(wanted.getName()) || stored.isPrimitive() != wanted.isPrimitive()) return false;
    if (stored.isRepetition(Type.Repetition.REPEATED) != wanted.isRepetition(Type.Repetition.REPEATED)) return false;
    if (stored.getId() != null || !meaningOf(stored).equals(meaningOf(wanted))) return false;
    if (stored.isPrimitive()) {
      PrimitiveType a = stored.asPrimitiveType();
      PrimitiveType b = wanted.asPrimitiveType();
      return a.getPrimitiveTypeName() == b.getPrimitiveTypeName() && a.getTypeLength() == b.getTypeLength();
    }
    GroupType group = stored.asGroupType();
    if (group.getFieldCount() != wanted.asGroupType().getFieldCount()) return false;
    for (int at = 0; at < group.getFieldCount(); at++) {
      if (!isAlike(group.getType(at), wanted.asGroupType().getType(at))) return false;
    }
    return true;
  }

  /** Some writers say of a signed int or long that it is one, and others leave it unsaid. */
  private static String meaningOf(Type type) {
    LogicalTypeAnnotation annotation = type.getLogicalTypeAnnotation();
    return annotation == null || annotation.toString().matches("INTEGER\\((32|64),true\\)")
      ? ""
      : annotation.toString();
  }
}
