package rulewright.kernel;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.spark.sql.catalyst.expressions.Abs;
import org.apache.spark.sql.catalyst.expressions.BinaryArithmetic;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.IsNotNull;
import org.apache.spark.sql.catalyst.expressions.IsNull;
import org.apache.spark.sql.catalyst.expressions.LambdaFunction;
import org.apache.spark.sql.catalyst.expressions.Predicate;
import org.apache.spark.sql.types.ObjectType;

/**
 * Gives parts of expressions cells of their own: those that occur twice, so that a guard and its operation compute them once,
 * and those that are large, since the JVM compiles no method of over 8,000 bytes.
 */
final class Sharing {

  private static final int MAX_NODES_IN_A_METHOD = 80;

  private final Scope scope;
  private final Set<Expression> seen = new HashSet<Expression>();
  private final Set<Expression> repeated = new HashSet<Expression>();
  private final Map<Expression, Cell> shared = new HashMap<Expression, Cell>();

  private Sharing(Scope scope) {
    this.scope = scope;
  }

  static void apply(Scope scope) {
    Sharing sharing = new Sharing(scope);
    List<Cell> computed = new ArrayList<Cell>();
    for (Cell cell : scope.cells) {
      if (cell.expression != null) computed.add(cell);
    }
    for (Cell cell : computed) sharing.count(cell.expression);
    for (Cell cell : computed) cell.expression = sharing.rewritten(cell.expression);
  }

  private void count(Expression node) {
    if (isWhole(node)) return;
    if (!seen.add(node) && !isCheap(node)) {
      repeated.add(node);
      return;
    }
    for (Expression child : Trees.childrenOf(node)) count(child);
  }

  private Expression rewritten(Expression node) {
    if (isWhole(node)) return node;
    boolean isRepeated = repeated.contains(node) && mayStandAlone(node);
    if (isRepeated && shared.containsKey(node)) return ((Cell) shared.get(node)).reference();

    List<Expression> children = new ArrayList<Expression>();
    int size = 1;
    for (Expression child : Trees.childrenOf(node)) {
      Expression part = rewritten(child);
      int nodes = sizeOf(part);
      boolean isTooLarge = size + nodes > MAX_NODES_IN_A_METHOD && nodes > 3 && mayStandAlone(part);
      children.add(isTooLarge ? scope.addComputed(part).reference() : part);
      size += isTooLarge ? 1 : nodes;
    }
    Expression result = Trees.withChildren(node, children);
    if (!isRepeated) return result;
    Cell cell = scope.addComputed(result);
    shared.put(node, cell);
    return cell.reference();
  }

  /** What stands within a lambda may differ from item to item. */
  private static boolean isWhole(Expression node) {
    return node.children().isEmpty() || node instanceof LambdaFunction;
  }

  private static boolean mayStandAlone(Expression node) {
    return node.deterministic() && !node.foldable() && !(node.dataType() instanceof ObjectType);
  }

  /** Logic, and arithmetic on plain numbers, take less time than a cell does. Their operands may still be shared. */
  private static boolean isCheap(Expression node) {
    if (node instanceof IsNull || node instanceof IsNotNull) return true;
    if (!(node instanceof Predicate || node instanceof BinaryArithmetic || node instanceof Abs)) return false;
    for (Expression child : Trees.childrenOf(node)) {
      if (Kind.of(child.dataType()) == Kind.OBJECT) return false;
    }
    return true;
  }

  private static int sizeOf(Expression node) {
    int size = 1;
    if (isWhole(node)) return size;
    for (Expression child : Trees.childrenOf(node)) size += sizeOf(child);
    return size;
  }
}
