package rulewright.kernel;

import java.io.Serializable;
import java.util.List;
import java.util.function.ObjIntConsumer;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.codegen.CodeAndComment;
import org.apache.spark.sql.catalyst.expressions.codegen.CodeGenerator;
import org.apache.spark.sql.catalyst.expressions.codegen.CodegenContext;
import org.apache.spark.sql.catalyst.expressions.codegen.ExprCode;
import org.apache.spark.sql.catalyst.expressions.codegen.GeneratedClass;

/** Spark's own generated code for a run of cells: a class with a small method for each, which the JVM compiles as it is used. */
final class Code implements Serializable {

  /** A class has the cells whose numbers agree but for so many bits. */
  static final int CLASS_BITS = 7;

  private final String source;
  private final Object[] references;

  private Code(List<Cell> cells) {
    CodegenContext context = new CodegenContext();
    StringBuilder cases = new StringBuilder();
    StringBuilder methods = new StringBuilder();
    for (Cell cell : cells) {
      if (cell.expression == null) continue;
      cases.append("case " + cell.number + ": cell" + cell.number + "((InternalRow) row); break;\n");
      methods.append(methodFor(cell, context));
    }
    source =
      "public Object generate(Object[] references) { return new Computations(references); }\n" +
      "class Computations implements java.util.function.ObjIntConsumer {\n" +
      "private Object[] references;\n" +
      context.declareMutableStates() +
      "\npublic Computations(Object[] references) { this.references = references; int partitionIndex = 0;\n" +
      context.initMutableStates() +
      context.initPartition() +
      "}\npublic void accept(Object row, int cell) { switch (cell) {\n" +
      cases +
      "}}\n" +
      methods +
      context.declareAddedFunctions() +
      "}\n";
    references = Trees.listOf(context.references()).toArray();
  }

  /** Throws if any of it does not compile. */
  static Code[] of(List<Cell> cells) {
    int perClass = 1 << CLASS_BITS;
    Code[] classes = new Code[(cells.size() + perClass - 1) / perClass];
    for (int at = 0; at < classes.length; at++) {
      classes[at] = new Code(cells.subList(at * perClass, Math.min(cells.size(), (at + 1) * perClass)));
      classes[at].compiled();
    }
    return classes;
  }

  /** Its state is not to be shared between threads. */
  ObjIntConsumer instantiate() {
    return (ObjIntConsumer) compiled().generate(references);
  }

  private static String methodFor(Cell cell, CodegenContext context) {
    ExprCode code = cell.expression.genCode(context);
    String row = context.INPUT_ROW();
    String setNull = row + ".setNullAt(" + cell.number + ");";
    String setValue = row + "." + Kind.setter(cell.type) + "(" + cell.number + ", " + code.value() + ");";
    String body = code.code() + "\nif (" + code.isNull() + ") { " + setNull + " } else { " + setValue + " }";
    return "private void cell" + cell.number + "(InternalRow " + row + ") {\n" + body + "\n}\n";
  }

  /** Spark keeps what it has compiled for each class loader. With its own, the driver and local tasks share one class. */
  private GeneratedClass compiled() {
    Thread thread = Thread.currentThread();
    ClassLoader loader = thread.getContextClassLoader();
    thread.setContextClassLoader(InternalRow.class.getClassLoader());
    try {
      CodeAndComment code = new CodeAndComment(source, new scala.collection.mutable.HashMap());
      return (GeneratedClass) CodeGenerator.compile(code)._1();
    } finally {
      thread.setContextClassLoader(loader);
    }
  }
}
