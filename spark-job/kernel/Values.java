package rulewright.kernel;

import org.apache.parquet.bytes.BytesInput;
import org.apache.parquet.column.statistics.Statistics;

/** The values of the page that a Parquet column is filling, and the dictionary of its chunk. What it gives out is lent. */
abstract class Values {

  /** On this page. */
  int count;
  /** In the dictionary. */
  int entries;

  abstract BytesInput plain();

  abstract int plainSize();

  /** Gives each value's place in the dictionary, which gains those that it lacks. */
  abstract void lookUp(int[] places);

  /** Its first entries, in the plain encoding. */
  abstract BytesInput dictionary(int entries);

  abstract int dictionarySize();

  /** Notes the least and the greatest of the values at these positions on the page. */
  abstract void measure(int[] positions, int length, Statistics statistics);

  abstract void clearPage();

  abstract void clearDictionary();
}
