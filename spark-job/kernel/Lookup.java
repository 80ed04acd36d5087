package rulewright.kernel;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.catalyst.util.GenericArrayData;
import org.apache.spark.unsafe.types.UTF8String;

/** The row of a small table whose first fields equal a row's keys, as an array of text. A null key matches nothing. */
final class Lookup implements Shortcut {

  private final String rowsAsJson;
  private final int[] keys;
  private transient Map<List<Object>, Object> byKeys;

  Lookup(String rowsAsJson, int[] keys) {
    this.rowsAsJson = rowsAsJson;
    this.keys = keys;
  }

  public boolean fill(Cells row, int cell) {
    if (byKeys == null) byKeys = indexed();
    List<Object> wanted = new ArrayList<Object>(keys.length);
    for (int key : keys) wanted.add(row.getUTF8String(key));
    row.update(cell, wanted.contains(null) ? null : byKeys.get(wanted));
    return true;
  }

  private Map<List<Object>, Object> indexed() {
    Map<List<Object>, Object> index = new HashMap<List<Object>, Object>();
    for (Json record : Json.parse(rowsAsJson).items()) {
      Object[] fields = new Object[record.size()];
      for (int at = 0; at < fields.length; at++) fields[at] = UTF8String.fromString(record.get(at).text());
      index.put(Arrays.asList(fields).subList(0, keys.length), new GenericArrayData(fields));
    }
    return index;
  }
}
