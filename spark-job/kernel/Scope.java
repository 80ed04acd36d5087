package rulewright.kernel;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.apache.spark.sql.catalyst.expressions.Alias;
import org.apache.spark.sql.catalyst.expressions.AttributeReference;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.UnsafeArrayData;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** The cells that have been defined so far, and the one that each name now stands for. */
final class Scope {

  final List<Cell> cells = new ArrayList<Cell>();
  private final Map<String, Cell> byName = new HashMap<String, Cell>();
  private final Map<String, String> spellings = new LinkedHashMap<String, String>();
  private final Map<Integer, Cell> numbers = new HashMap<Integer, Cell>();

  Cell add(DataType type) {
    Cell cell = new Cell(cells.size(), type);
    cells.add(cell);
    return cell;
  }

  Cell addSlot(DataType type) {
    Cell cell = add(type);
    cell.isSlot = true;
    cell.readsSlots = true;
    return cell;
  }

  /** A mere reference gives the cell that it refers to. */
  Cell addComputed(Expression bound) {
    if (bound instanceof BoundReference) return at(((BoundReference) bound).ordinal());
    Cell cell = add(bound.dataType());
    cell.isNullable = bound.nullable();
    cell.isConstant = bound instanceof Literal;
    if (cell.isConstant) cell.constant = ((Literal) bound).value();
    else cell.expression = bound;
    cell.readsSlots = readsSlots(bound);
    return cell;
  }

  Cell number(int value) {
    Integer key = Integer.valueOf(value);
    if (!numbers.containsKey(key)) numbers.put(key, addComputed(new Literal(key, DataTypes.IntegerType)));
    return (Cell) numbers.get(key);
  }

  Cell at(int number) {
    return (Cell) cells.get(number);
  }

  void name(String name, Cell cell) {
    byName.put(keyOf(name), cell);
    spellings.put(keyOf(name), name);
  }

  Cell named(String name) {
    Cell cell = (Cell) byName.get(keyOf(name));
    if (cell == null) throw new IllegalArgumentException("The plan has no cell " + name);
    return cell;
  }

  /** For a cell that will be read. */
  int use(String name) {
    Cell cell = named(name);
    cell.isRead = true;
    return cell.number;
  }

  /** Likewise for an operand of the plan, which is a cell's name or a whole number. */
  int useOperand(Json operand) {
    return operand.isNumber() ? number(operand.number()).number : use(operand.text());
  }

  int[] useOperands(Json operands) {
    int[] used = new int[operands.size()];
    for (int at = 0; at < used.length; at++) used[at] = useOperand(operands.get(at));
    return used;
  }

  StructType schema() {
    List<StructField> fields = new ArrayList<StructField>();
    for (String name : spellings.values()) fields.add(DataTypes.createStructField(name, named(name).type, true));
    return DataTypes.createStructType(fields);
  }

  /** Takes the expressions of a plan that selects from rows of `schema()`. Each sees the names as they were before. */
  void define(List<String> names, LogicalPlan optimized) {
    Project project = (Project) optimized;
    if (!project.child().children().isEmpty()) throw new IllegalStateException("Spark planned more than a projection");
    List<Cell> defined = new ArrayList<Cell>();
    for (Object item : Trees.listOf(project.projectList())) {
      Expression value = ((Alias) item).child();
      if (value instanceof AttributeReference) defined.add(named(((AttributeReference) value).name()));
      else defined.add(addComputed(bound(value)));
    }
    for (int at = 0; at < names.size(); at++) name((String) names.get(at), (Cell) defined.get(at));
  }

  private Expression bound(Expression node) {
    if (node instanceof AttributeReference) {
      return new BoundReference(use(((AttributeReference) node).name()), node.dataType(), true);
    }
    if (node instanceof Literal) return packed((Literal) node);
    List<Expression> children = new ArrayList<Expression>();
    for (Expression child : Trees.childrenOf(node)) children.add(bound(child));
    return Trees.withChildren(node, children);
  }

  /** A table's index is long arrays of ints, which Spark holds as objects strewn over the heap. */
  private static Literal packed(Literal literal) {
    if (!(literal.value() instanceof ArrayData)) return literal;
    if (!((ArrayType) literal.dataType()).elementType().equals(DataTypes.IntegerType)) return literal;
    ArrayData items = (ArrayData) literal.value();
    for (int at = 0; at < items.numElements(); at++) {
      if (items.isNullAt(at)) return literal;
    }
    return new Literal(UnsafeArrayData.fromPrimitiveArray(items.toIntArray()), literal.dataType());
  }

  private boolean readsSlots(Expression node) {
    if (node instanceof BoundReference) return at(((BoundReference) node).ordinal()).readsSlots;
    for (Expression child : Trees.childrenOf(node)) {
      if (readsSlots(child)) return true;
    }
    return false;
  }

  private static String keyOf(String name) {
    return name.toLowerCase(Locale.ROOT);
  }
}
