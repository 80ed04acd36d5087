package rulewright.kernel;

import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** A value of the JSON that the job's Python and the kernel speak, through the Jackson that Spark ships. */
final class Json {

  private static final ObjectMapper MAPPER = new ObjectMapper();

  private final Object value;

  private Json(Object value) {
    this.value = value;
  }

  static Json parse(String text) {
    try {
      return new Json(MAPPER.readValue(text, Object.class));
    } catch (IOException error) {
      throw new IllegalArgumentException(error);
    }
  }

  static String write(Object value) {
    try {
      return MAPPER.writeValueAsString(value);
    } catch (IOException error) {
      throw new IllegalArgumentException(error);
    }
  }

  Json get(String key) {
    return new Json(((Map) value).get(key));
  }

  Json get(int position) {
    return new Json(((List) value).get(position));
  }

  int size() {
    return ((List) value).size();
  }

  List<Json> items() {
    List<Json> items = new ArrayList<Json>();
    for (int at = 0; at < size(); at++) items.add(get(at));
    return items;
  }

  /** Also true of a key that is absent. */
  boolean isNull() {
    return value == null;
  }

  boolean isTrue() {
    return Boolean.TRUE.equals(value);
  }

  boolean isNumber() {
    return value instanceof Number;
  }

  int number() {
    return ((Number) value).intValue();
  }

  long longNumber() {
    return ((Number) value).longValue();
  }

  String text() {
    return (String) value;
  }

  List<String> texts() {
    return (List) value;
  }
}
