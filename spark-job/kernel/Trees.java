package rulewright.kernel;

import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.Expression;
import scala.collection.JavaConverters;

/** Spark's expressions through Java's collections, in ways that Scala 2.12 and 2.13 share. */
final class Trees {

  private Trees() {}

  static List<Object> listOf(Object scalaSequence) {
    List<Object> items = new ArrayList<Object>();
    scala.collection.Iterator each = ((scala.collection.Iterable) scalaSequence).iterator();
    while (each.hasNext()) items.add(each.next());
    return items;
  }

  static List<Expression> childrenOf(Expression node) {
    return (List) listOf(node.children());
  }

  static Expression withChildren(Expression node, List<Expression> children) {
    if (children.isEmpty()) return node;
    return (Expression) node.withNewChildren(JavaConverters.asScalaBuffer(children).toList());
  }
}
