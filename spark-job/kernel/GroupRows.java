package rulewright.kernel;

import java.util.Iterator;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.unsafe.types.UTF8String;

/** Hands on the rows of one Parquet row group at a time. The last two columns of each are its file and its place there. */
final class GroupRows implements Iterator {

  private final Iterator<InternalRow> rows;
  private InternalRow ahead;
  private UTF8String file;
  private long place;
  private long end;

  GroupRows(Iterator<InternalRow> rows) {
    this.rows = rows;
  }

  /** Passes over what is left of the group, and looks at the first row of the next. False at the end. */
  boolean findGroup() {
    while (hasNext()) next();
    if (!rows.hasNext()) return false;
    ahead = (InternalRow) rows.next();
    file = (UTF8String) ahead.getUTF8String(ahead.numFields() - 2).copy();
    place = ahead.getLong(ahead.numFields() - 1);
    end = place;
    return true;
  }

  String file() {
    return file.toString();
  }

  long place() {
    return place;
  }

  void take(long count) {
    end = place + count;
  }

  public boolean hasNext() {
    return place < end;
  }

  /** New values that stood beside another row's old ones would be wrong in silence, so each row's place is checked. */
  public Object next() {
    InternalRow row = ahead != null ? ahead : rows.hasNext() ? (InternalRow) rows.next() : null;
    ahead = null;
    if (
      row == null || row.getLong(row.numFields() - 1) != place++ || !row.getUTF8String(row.numFields() - 2).equals(file)
    ) {
      throw new IllegalStateException(
        "Spark did not give a row group of " + file + " whole and in order. Run with --evaluator sql"
      );
    }
    return row;
  }
}
