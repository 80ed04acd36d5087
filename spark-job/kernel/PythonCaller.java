package rulewright.kernel;

import java.io.IOException;
import java.lang.reflect.Method;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import net.razorvine.pickle.Pickler;
import net.razorvine.pickle.Unpickler;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.execution.python.EvaluatePython;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.util.TaskCompletionListener;
import scala.Function1;

/** Makes a task's Python calls. Values are converted by Spark's own code, so a function gets what it would get from Spark. */
final class PythonCaller implements TaskCompletionListener {

  private static final Method TO_JAVA = toJavaMethod();

  private final PythonSetup setup;
  private final Map<Call, Function1> readers = new IdentityHashMap<Call, Function1>();
  private PythonProcess process;

  PythonCaller(PythonSetup setup) {
    this.setup = setup;
    EvaluatePython.registerPicklers();
    TaskContext.get().addTaskCompletionListener(this);
  }

  void start() throws IOException {
    if (process == null) process = PythonProcess.take(setup);
  }

  /** One round trip, with the function's name and its arguments for each row. */
  void answer(List<Row> waiting) throws IOException {
    start();
    Object[] request = new Object[waiting.size() * 2];
    int at = 0;
    for (Row row : waiting) {
      request[at++] = row.waitsFor.alias;
      request[at++] = argumentsOf(row);
    }
    byte[] reply = process.ask(new Pickler(true, false).dumps(request));
    List<Object> results = (List) new Unpickler().loads(reply);
    for (at = 0; at < waiting.size(); at++) {
      Row row = (Row) waiting.get(at);
      row.answer(readerFor(row.waitsFor).apply(results.get(at)));
    }
  }

  public void onTaskCompletion(TaskContext context) {
    if (process != null) process.release();
  }

  private Object argumentsOf(Row row) {
    Call call = row.waitsFor;
    Object[] values = new Object[call.args.length];
    for (int at = 0; at < values.length; at++) values[at] = row.cells.genericGet(call.args[at]);
    // Python turns the numbers of such a row into dates and times as it unpickles it.
    if (call.needsConversion) return toJava(new GenericInternalRow(values), call.argTypes);
    StructField[] fields = call.argTypes.fields();
    for (int at = 0; at < values.length; at++) values[at] = toJava(values[at], fields[at].dataType());
    return values;
  }

  private Function1 readerFor(Call call) {
    if (!readers.containsKey(call)) readers.put(call, EvaluatePython.makeFromJava(call.resultType));
    return (Function1) readers.get(call);
  }

  private Object toJava(Object value, DataType type) {
    Object[] args =
      TO_JAVA.getParameterCount() == 2
        ? new Object[] { value, type }
        : new Object[] { value, type, Boolean.valueOf(setup.hasBinaryAsBytes) };
    try {
      return TO_JAVA.invoke(null, args);
    } catch (ReflectiveOperationException error) {
      throw new IllegalStateException(error);
    }
  }

  /** Spark 4.1 gave it a third parameter. */
  private static Method toJavaMethod() {
    for (Method method : EvaluatePython.class.getMethods()) {
      int count = method.getParameterCount();
      if (method.getName().equals("toJava") && (count == 2 || count == 3)) return method;
    }
    throw new IllegalStateException("This Spark converts values for Python in an unknown way");
  }
}
