// Java's standard library has no JSON.

export const JAVA_JSON: string = String.raw`import java.time.temporal.TemporalAccessor;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.function.Function;

/** As much JSON as the client needs. */
public final class Json {
  /** Gives the maps, lists and scalars that stand for it. */
  public interface Value {
    Object toJson();
  }

  private final String source;
  private int at;

  private Json(String source) {
    this.source = source;
  }

  static String write(@Nullable Object value) {
    if (value instanceof Value own) return write(own.toJson());
    if (value instanceof CharSequence || value instanceof TemporalAccessor) return quote(value.toString());
    if (value == null || value instanceof Boolean) return String.valueOf(value);
    if (value instanceof Number number && Double.isFinite(number.doubleValue())) return number.toString();
    if (value instanceof Map<?, ?> map) {
      var entries = new StringJoiner(",", "{", "}");
      map.forEach((key, own) -> entries.add(quote(String.valueOf(key)) + ":" + write(own)));
      return entries.toString();
    }
    if (value instanceof Iterable<?> list) {
      var items = new StringJoiner(",", "[", "]");
      list.forEach(own -> items.add(write(own)));
      return items.toString();
    }
    throw new IllegalArgumentException("JSON cannot hold this " + value.getClass().getName() + ": " + value);
  }

  private static String quote(String text) {
    var quoted = new StringBuilder("\"");
    for (char unit : text.toCharArray()) {
      if (unit < ' ' || unit == '"' || unit == '\\') quoted.append('\\').append(String.format("u%04x", (int) unit));
      else quoted.append(unit);
    }
    return quoted.append('"').toString();
  }

  /** An empty map, if the text is not a JSON object. */
  static Map<?, ?> read(String source) {
    try {
      return new Json(source).value() instanceof Map<?, ?> map ? map : Map.of();
    } catch (IndexOutOfBoundsException | NumberFormatException malformed) {
      return Map.of();
    }
  }

  static String text(Map<?, ?> map, String key) {
    return map.get(key) instanceof String text ? text : "";
  }

  static int count(Map<?, ?> map, String key) {
    return map.get(key) instanceof Number number ? number.intValue() : 0;
  }

  static <Item> List<Item> each(Map<?, ?> map, String key, Function<Map<?, ?>, Item> make) {
    var items = new ArrayList<Item>();
    if (map.get(key) instanceof List<?> list)
      for (Object item : list) if (item instanceof Map<?, ?> own) items.add(make.apply(own));
    return List.copyOf(items);
  }

  private @Nullable Object value() {
    if (takes("{")) {
      var map = new LinkedHashMap<Object, Object>();
      while (!takes("}")) map.put(value(), value());
      return map;
    }
    if (takes("[")) {
      var list = new ArrayList<Object>();
      while (!takes("]")) list.add(value());
      return list;
    }
    if (takes("\"")) return string();
    if (takes("true")) return true;
    if (takes("false")) return false;
    if (takes("null")) return null;
    int start = at;
    while ("+-.0123456789eE".indexOf(source.charAt(at)) >= 0) at++;
    return Double.valueOf(source.substring(start, at));
  }

  /** Separators are skipped like spaces, since the brackets already give the shape. */
  private boolean takes(String token) {
    while (" \t\r\n,:".indexOf(source.charAt(at)) >= 0) at++;
    if (!source.startsWith(token, at)) return false;
    at += token.length();
    return true;
  }

  private String string() {
    var text = new StringBuilder();
    for (char unit; (unit = source.charAt(at++)) != '"'; ) text.append(unit == '\\' ? escaped() : unit);
    return text.toString();
  }

  private char escaped() {
    char letter = source.charAt(at++);
    if (letter == 'u') return (char) Integer.parseInt(source.substring(at, at += 4), 16);
    int known = "bfnrt".indexOf(letter);
    return known < 0 ? letter : "\b\f\n\r\t".charAt(known);
  }
}
`;
