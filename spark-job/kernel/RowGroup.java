package rulewright.kernel;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.parquet.column.ColumnDescriptor;
import org.apache.parquet.compression.CompressionCodecFactory.BytesInputCompressor;
import org.apache.parquet.schema.GroupType;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.PrimitiveType;
import org.apache.parquet.schema.Type;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** The columns of a Parquet row group that is being filled. It throws when it is made for a type that it does not know. */
final class RowGroup {

  private static final int MAX_PAGE_ROWS = 20000;
  private static final int MAX_PAGE_BYTES = 1 << 20;
  private static final int ROWS_BETWEEN_LOOKS = 8;

  /** In the order of the schema. */
  final List<Column> columns = new ArrayList<Column>();
  long rows;
  /** Of the pages that are finished. */
  long compressedSize;

  private final MessageType schema;
  private final BytesInputCompressor compressor;
  private final Field[] fields;
  private final int[] cells;

  /** `schema` may have more columns than the selection. */
  RowGroup(Selection selection, MessageType schema, BytesInputCompressor compressor) {
    this.schema = schema;
    this.compressor = compressor;
    cells = selection.cells;
    fields = fieldsOf(selection.schema, schema, new String[0]);
  }

  void add(Cells row) throws IOException {
    for (int at = 0; at < fields.length; at++) fields[at].write(row, cells[at], 0);
    if (++rows % ROWS_BETWEEN_LOOKS == 0) endFullPages();
  }

  void clear() {
    for (Column column : columns) column.clear();
    rows = 0;
    compressedSize = 0;
  }

  private void endFullPages() throws IOException {
    boolean endsAll = rows % MAX_PAGE_ROWS == 0;
    compressedSize = 0;
    for (Column column : columns) {
      if (endsAll || column.pageSize() >= MAX_PAGE_BYTES) column.endPage();
      compressedSize += column.compressedSize;
    }
  }

  private Field[] fieldsOf(StructType struct, GroupType group, String[] path) {
    StructField[] members = struct.fields();
    Field[] made = new Field[members.length];
    for (int at = 0; at < made.length; at++) {
      made[at] = fieldOf(members[at].dataType(), group.getType(members[at].name()), path);
    }
    return made;
  }

  private Field fieldOf(DataType type, Type stored, String[] parent) {
    String[] path = within(parent, stored);
    int firstColumn = columns.size();
    Field field = new Field();
    field.isOptional = stored.isRepetition(Type.Repetition.OPTIONAL);
    field.definition = schema.getMaxDefinitionLevel(path);
    field.repetition = schema.getMaxRepetitionLevel(path) + 1;
    if (stored.isPrimitive()) {
      addColumn(field, type, schema.getColumnDescription(path));
    } else if (type instanceof StructType) {
      field.shape = Field.STRUCT;
      field.children = fieldsOf((StructType) type, stored.asGroupType(), path);
    } else {
      addItems(field, type, stored.asGroupType().getType(0).asGroupType(), path);
    }
    field.columns = (Column[]) columns.subList(firstColumn, columns.size()).toArray(new Column[0]);
    return field;
  }

  private void addItems(Field field, DataType type, GroupType repeated, String[] parent) {
    String[] path = within(parent, repeated);
    if (type instanceof ArrayType && repeated.getName().equals("list")) {
      field.shape = Field.ARRAY;
      field.children = new Field[] { fieldOf(((ArrayType) type).elementType(), repeated.getType(0), path) };
    } else if (type instanceof MapType) {
      field.shape = Field.MAP;
      Field key = fieldOf(((MapType) type).keyType(), repeated.getType(0), path);
      field.children = new Field[] { key, fieldOf(((MapType) type).valueType(), repeated.getType(1), path) };
    } else {
      throw unknown(type);
    }
  }

  private void addColumn(Field field, DataType type, ColumnDescriptor descriptor) {
    PrimitiveType stored = descriptor.getPrimitiveType();
    String physical = stored.getPrimitiveTypeName().name();
    byte kind = Kind.of(type);
    if (type instanceof DecimalType && !physical.equals("BINARY")) {
      field.precision = ((DecimalType) type).precision();
      field.scale = ((DecimalType) type).scale();
      field.decimalBytes = stored.getTypeLength();
      field.shape = physical.startsWith("INT") ? Field.NARROW_DECIMAL : Field.WIDE_DECIMAL;
      if (field.shape == Field.WIDE_DECIMAL) field.binaries = new Binaries(true);
      else field.numbers = new Numbers(physical.equals("INT32") ? Kind.INT : Kind.LONG);
    } else if (type instanceof StringType || type instanceof BinaryType) {
      field.shape = type instanceof StringType ? Field.TEXT : Field.BINARY;
      field.binaries = new Binaries(false);
    } else if (isStoredAsHeld(type, physical)) {
      field.shape = kind;
      field.numbers = new Numbers(kind == Kind.BYTE || kind == Kind.SHORT ? Kind.INT : kind);
    } else {
      throw unknown(type);
    }
    columns.add(
      new Column(descriptor, field.numbers == null ? (Values) field.binaries : (Values) field.numbers, compressor)
    );
  }

  /** A type of a later Spark may be held in one unit and stored in another, so only these are taken. */
  private static boolean isStoredAsHeld(DataType type, String physical) {
    String names = "boolean|byte|short|integer|long|float|double|date|timestamp|timestamp_ntz|interval .*";
    return type.typeName().matches(names) && !physical.equals("INT96");
  }

  private static String[] within(String[] path, Type stored) {
    String[] longer = (String[]) Arrays.copyOf(path, path.length + 1);
    longer[path.length] = stored.getName();
    return longer;
  }

  private static UnsupportedOperationException unknown(DataType type) {
    return new UnsupportedOperationException("The kernel does not write " + type.sql());
  }
}
