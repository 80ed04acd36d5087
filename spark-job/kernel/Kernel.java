package rulewright.kernel;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.util.CollectionAccumulator;

/**
 * What the job's Python calls on the driver, in this order, to make tasks of a plan. Lists and plans are given as JSON.
 *
 * <p>The kernel is Java as Janino compiles it: there are no lambdas, and what comes out of a collection needs a cast.
 */
public final class Kernel {

  private final Scope scope = new Scope();
  private final Program program = new Program();
  private final List<String> inputNames = new ArrayList<String>();

  /** The columns of the rows that tasks will be given. They are the first cells. */
  public void takeRows(StructType schema) {
    for (StructField field : schema.fields()) {
      Cell cell = scope.add(field.dataType());
      cell.shortcut = new InputColumn(cell.number, cell.type);
      scope.name(field.name(), cell);
      inputNames.add(field.name());
    }
    program.isRecord = scope.number(1).number;
  }

  /** The names that SQL may now read. */
  public StructType schema() {
    return scope.schema();
  }

  public void define(String names, LogicalPlan optimized) {
    scope.define(Json.parse(names).texts(), optimized);
  }

  public void keepOnly(String isRecord) {
    program.isRecord = scope.use(isRecord);
  }

  public void splitCsv(String csv) {
    program.splitter = new CsvSplitter(Json.parse(csv), scope);
  }

  public void readPlainly(String name, String text) {
    Cell cell = scope.named(name);
    cell.shortcut = new PlainValue(scope.use(text), cell.type);
  }

  public void lookUp(String name, String rows, String keys) {
    int[] keyCells = scope.useOperands(Json.parse(keys));
    Cell cell = scope.add(DataTypes.createArrayType(DataTypes.StringType));
    cell.shortcut = new Lookup(rows, keyCells);
    scope.name(name, cell);
  }

  public void addSlots(StructType slots) {
    for (StructField field : slots.fields()) scope.name(field.name(), scope.addSlot(field.dataType()));
    scope.name(StepReader.TALLY, scope.addSlot(DataTypes.LongType));
    for (String part : StepReader.PARTS_OF_REASON) {
      scope.name(StepReader.SLOT_PREFIX + part, scope.addSlot(DataTypes.StringType));
    }
  }

  public void readSteps(String plan) {
    StepReader.read(Json.parse(plan), scope, program);
  }

  /** Gives a function for an executor, which fails if Python cannot be used there. */
  public Object usePython(String settings, byte[] server) {
    Json json = Json.parse(settings);
    PythonSetup setup = new PythonSetup();
    setup.command = json.get("command").texts();
    setup.includes = json.get("includes").texts();
    setup.environment = new HashMap<String, String>();
    for (Json pair : json.get("environment").items()) setup.environment.put(pair.get(0).text(), pair.get(1).text());
    setup.hasBinaryAsBytes = json.get("hasBinaryAsBytes").isTrue();
    setup.server = server;
    program.python = setup;
    return new PythonTrial(setup);
  }

  /** Generates and compiles the code. Tasks report these counts and sums. */
  public void compile(String counts, String sums) {
    program.counts = scope.useOperands(Json.parse(counts));
    program.sums = scope.useOperands(Json.parse(sums));
    Sharing.apply(scope);
    program.layout = new Layout(scope.cells);
    program.code = Code.of(scope.cells);
  }

  /** With `keepsInput`, the columns of the given rows come first. */
  public Object select(String names, boolean keepsInput) {
    List<String> all = new ArrayList<String>();
    List<Cell> cells = new ArrayList<Cell>();
    if (keepsInput) {
      all.addAll(inputNames);
      cells.addAll(scope.cells.subList(0, inputNames.size()));
    }
    for (String name : Json.parse(names).texts()) {
      all.add(name);
      cells.add(scope.named(name));
    }
    return new Selection(all, cells);
  }

  public StructType schemaOf(Object selection) {
    return ((Selection) selection).schema;
  }

  public Object selectTask(Object selection, CollectionAccumulator<String> reports) {
    return new SelectTask(program, (Selection) selection, reports);
  }

  /** Null if the kernel cannot write these columns as Spark would. */
  public Object formatOf(Object selection, SparkSession spark, Configuration hadoop) throws IOException {
    ParquetFormat format = new ParquetFormat(spark, hadoop, ((Selection) selection).schema);
    try {
      new RowGroup((Selection) selection, format.schema(), null);
      return format;
    } catch (RuntimeException error) {
      return null;
    }
  }

  public Object writeTask(Object selection, Object format, String folders, CollectionAccumulator<String> reports) {
    return new WriteTask(program, (Selection) selection, (ParquetFormat) format, Json.parse(folders), reports);
  }

  /** Those of these columns that are an input's column as it came, under its own name. */
  public String untouched(String names) {
    List<String> found = new ArrayList<String>();
    for (String name : Json.parse(names).texts()) {
      if (scope.named(name).number == inputNames.indexOf(name)) found.add(name);
    }
    return Json.write(found);
  }

  /** The input's columns that no expression or step reads, and that are not in this selection. */
  public String unread(Object selection) {
    for (int cell : ((Selection) selection).cells) scope.at(cell).isRead = true;
    List<String> found = new ArrayList<String>();
    for (int at = 0; at < inputNames.size(); at++) {
      if (!scope.at(at).isRead) found.add((String) inputNames.get(at));
    }
    return Json.write(found);
  }

  public Object copiedColumns(Object format, String untouched, String example) throws IOException {
    return new CopiedColumns((ParquetFormat) format, Json.parse(untouched).texts(), new Path(example));
  }

  public String namesOf(Object copied) {
    return Json.write(((CopiedColumns) copied).names);
  }

  public Object spliceTask(
    Object fresh,
    Object copied,
    Object format,
    String folder,
    CollectionAccumulator<String> reports
  ) {
    return new SpliceTask(program, (Selection) fresh, (CopiedColumns) copied, (ParquetFormat) format, folder, reports);
  }

  public Object compareTask(Object copied, Object format) {
    return new CompareTask((CopiedColumns) copied, (ParquetFormat) format);
  }
}
