package rulewright.kernel;

import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** Some cells as the columns of a row of Spark's. */
final class Selection implements Serializable {

  final StructType schema;
  final int[] cells;

  Selection(List<String> names, List<Cell> chosen) {
    List<StructField> fields = new ArrayList<StructField>();
    for (Cell cell : chosen) {
      fields.add(DataTypes.createStructField((String) names.get(fields.size()), cell.type, true));
    }
    schema = DataTypes.createStructType(fields);
    cells = Layout.numbersOf(chosen);
  }

  InternalRow of(Cells row) {
    Object[] values = new Object[cells.length];
    for (int at = 0; at < values.length; at++) values[at] = row.genericGet(cells[at]);
    return new GenericInternalRow(values);
  }
}
