// The classes of the Java client that are the same for every project.
import { JAVA_JSON } from "./java-json.ts";
import { MAX_RECIPIENTS, TIMEOUT_SECONDS } from "./limits.ts";

const NULLABLE = `import java.lang.annotation.ElementType;
import java.lang.annotation.Target;

/** May be null. It is declared here so that the code needs no library. */
@Target(ElementType.TYPE_USE)
public @interface Nullable {}
`;

const RECIPIENT = `import java.util.LinkedHashMap;
import java.util.Map;

/** A person's addresses. */
public record Recipient(Map<String, ?> addresses) {
  public static Recipient email(String address) {
    return of("email", address);
  }

  public static Recipient phone(String number) {
    return of("phone", number);
  }

  /** Any field of a recipient, such as chat_id. */
  public static Recipient of(String field, Object value) {
    return new Recipient(Map.of(field, value));
  }

  public Recipient and(String field, Object value) {
    var all = new LinkedHashMap<String, Object>(addresses);
    all.put(field, value);
    return new Recipient(all);
  }
}
`;

const setters = [
  ["requestId", "String", "request_id"],
  ["locale", "String", "locale"],
  ["timeZone", "String", "time_zone"],
  ["brand", "Map<String, ?>", "brand"],
  ["fallback", "List<String>", "fallback"],
  ["scheduledAt", "Instant", "scheduled_at"],
  ["expiresAt", "Instant", "expires_at"],
  ["webhookUrl", "String", "webhook_url"],
  ["clientId", "String", "client_id"],
  ["metadata", "Map<String, ?>", "metadata"],
].map(
  ([name, type, key]) =>
    `  public Options ${name}(${type} value) {\n    return with("${key}", value);\n  }\n`,
);

const OPTIONS = `import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The settings of a send, a batch or a row. Each method gives a changed copy. */
public final class Options {
  private final Map<String, Object> set = new LinkedHashMap<>();

${setters.join("\n")}
  Map<String, Object> toJson() {
    return new LinkedHashMap<>(set);
  }

  private Options with(String key, @Nullable Object value) {
    var copy = new Options();
    copy.set.putAll(set);
    copy.set.compute(key, (same, old) -> value);
    return copy;
  }
}
`;

const ROW = `/** One person in a batch. */
public record Row<Data>(Recipient to, Data data, Options options) {
  public Row(Recipient to, Data data) {
    this(to, data, new Options());
  }
}
`;

const SEND_RESULT = `import java.util.List;

public record SendResult(String requestId, List<Delivery> deliveries, List<Skipped> skipped) {
  public record Delivery(String id, String channel, String status, boolean duplicate) {}

  public record Skipped(String channel, String reason) {}
}
`;

const BATCH_RESULT = `import java.util.List;

public record BatchResult(int accepted, int duplicates, int refused, List<Fault> errors) {
  public record Fault(int index, String path, String message) {}
}
`;

const EXCEPTION = `import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** The gateway refused a call, or something else answered in its place. */
public final class PatoisException extends IOException {
  private static final long serialVersionUID = 1L;

  public record Fault(String path, String message) {}

  public final int status;
  public final String code;
  public final transient List<Fault> errors;

  PatoisException(int status, Map<?, ?> reply) {
    this(status, reply, Json.each(reply, "errors", own -> new Fault(Json.text(own, "path"), Json.text(own, "message"))));
  }

  private PatoisException(int status, Map<?, ?> reply, List<Fault> errors) {
    super("HTTP " + status + ": " + describe(reply, errors));
    this.status = status;
    this.code = Json.text(reply, "code");
    this.errors = errors;
  }

  private static String describe(Map<?, ?> reply, List<Fault> errors) {
    if (errors.isEmpty()) return reply.containsKey("message") ? Json.text(reply, "message") : "The reply is not a gateway's.";
    return errors.stream().map(fault -> fault.path() + ": " + fault.message()).collect(Collectors.joining(" "));
  }
}
`;

const PATOIS = `import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** Sends any notification by its id, with untyped data. It is safe for concurrent use. */
public final class Patois {
  private final HttpClient http = HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
  private final String url;
  private final String apiKey;
  private final Duration timeout;

  public Patois(String url, String apiKey) {
    this(url, apiKey, Duration.ofSeconds(${TIMEOUT_SECONDS}));
  }

  public Patois(String url, String apiKey, Duration timeout) {
    this.url = url.replaceAll("/+$", "");
    this.apiKey = apiKey;
    this.timeout = timeout;
  }

  public SendResult send(String id, Recipient to, Object data, Options options, List<?> channels)
      throws IOException, InterruptedException {
    var reply = post("/api/send", id, person(new Row<>(to, data, options)), channels);
    return new SendResult(
        Json.text(reply, "request_id"),
        Json.each(reply, "deliveries", own -> new SendResult.Delivery(
            Json.text(own, "id"), Json.text(own, "channel"), Json.text(own, "status"), Boolean.TRUE.equals(own.get("duplicate")))),
        Json.each(reply, "skipped", own -> new SendResult.Skipped(Json.text(own, "channel"), Json.text(own, "reason"))));
  }

  /** Takes any number of rows, and sends them ${MAX_RECIPIENTS} to a call. */
  public BatchResult batch(String id, Iterable<? extends Row<?>> rows, Options options, List<?> channels)
      throws IOException, InterruptedException {
    int accepted = 0, duplicates = 0, refused = 0;
    var errors = new ArrayList<BatchResult.Fault>();
    var rest = rows.iterator();
    for (int sent = 0; rest.hasNext(); sent += ${MAX_RECIPIENTS}) {
      var some = new ArrayList<Object>();
      while (some.size() < ${MAX_RECIPIENTS} && rest.hasNext()) some.add(person(rest.next()));
      var body = options.toJson();
      body.put("recipients", some);
      var reply = post("/api/send/batch", id, body, channels);
      accepted += Json.count(reply, "accepted");
      duplicates += Json.count(reply, "duplicates");
      refused += Json.count(reply, "refused");
      int start = sent;
      errors.addAll(Json.each(reply, "errors", own -> new BatchResult.Fault(
          start + Json.count(own, "index"), Json.text(own, "path"), Json.text(own, "message"))));
    }
    return new BatchResult(accepted, duplicates, refused, List.copyOf(errors));
  }

  private static Map<String, Object> person(Row<?> row) {
    var fields = row.options().toJson();
    fields.put("to", row.to().addresses());
    fields.put("data", row.data());
    return fields;
  }

  private Map<?, ?> post(String path, String id, Map<String, Object> body, List<?> channels)
      throws IOException, InterruptedException {
    body.put("notification", id);
    if (!channels.isEmpty()) body.put("channels", channels);
    var request = HttpRequest.newBuilder(URI.create(url + path))
        .timeout(timeout)
        .header("Authorization", "Bearer " + apiKey)
        .header("Content-Type", "application/json")
        .POST(HttpRequest.BodyPublishers.ofString(Json.write(body)))
        .build();
    var response = http.send(request, HttpResponse.BodyHandlers.ofString());
    var reply = Json.read(response.body());
    if (response.statusCode() != 202 || reply.isEmpty()) throw new PatoisException(response.statusCode(), reply);
    return reply;
  }
}
`;

export const JAVA_CLASSES: Record<string, string> = {
  BatchResult: BATCH_RESULT,
  Json: JAVA_JSON,
  Nullable: NULLABLE,
  Options: OPTIONS,
  Patois: PATOIS,
  PatoisException: EXCEPTION,
  Recipient: RECIPIENT,
  Row: ROW,
  SendResult: SEND_RESULT,
};
