package rulewright.kernel;

import org.apache.spark.sql.catalyst.expressions.codegen.CodeGenerator;
import org.apache.spark.sql.types.DataType;

/** How Java holds a value of a Spark type. */
final class Kind {

  static final byte OBJECT = 0;
  static final byte BOOLEAN = 1;
  static final byte BYTE = 2;
  static final byte SHORT = 3;
  static final byte INT = 4;
  static final byte LONG = 5;
  static final byte FLOAT = 6;
  static final byte DOUBLE = 7;

  /** By kind, as Java spells the type, and the method of a row that sets it. */
  private static final String[] JAVA_TYPES = { "Object", "boolean", "byte", "short", "int", "long", "float", "double" };
  private static final String[] SETTERS = {
    "update",
    "setBoolean",
    "setByte",
    "setShort",
    "setInt",
    "setLong",
    "setFloat",
    "setDouble",
  };

  private Kind() {}

  static byte of(DataType type) {
    String javaType = CodeGenerator.javaType(type);
    for (byte kind = BOOLEAN; kind <= DOUBLE; kind++) {
      if (JAVA_TYPES[kind].equals(javaType)) return kind;
    }
    return OBJECT;
  }

  static String setter(DataType type) {
    return SETTERS[of(type)];
  }
}
