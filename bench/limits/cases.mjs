// The heaviest requests that each route permits, and ten times its usual ones.
// A case has a `name`, and may have a `body`, `query`, `headers` and the kind of `id` in its path. It is sent `times` in a
// row or `together`, and must succeed unless `mayRefuse`. It can `keep` ids from its reply, for the cases after it.
import { randomBytes } from "node:crypto";

const KB = 1000;
const MB = 1000 * KB;
/** Just under `server.max_body_bytes`, and the limit on values that follows from it. */
const BODY_BYTES = 8.3 * MB;
const VALUES = 520_000;
/** The most parts that the messages of a standard protocol may have. */
const PARTS = 30_000;

const repeated = (text, length) => text.repeat(Math.floor(length / text.length));
const listOf = (length, make) => Array.from({ length }, (_, index) => make(index));
/** Text that does not compress. */
const noise = (length) => randomBytes(length * 0.75).toString("base64");
const prose = (length) =>
  repeated("We have **two** kettles in stock, and [a guide](https://example.com/guide) to both.\n\n", length);
const table = (length) => `| a | b | c |\n|---|---|---|\n${repeated("| kettle | 12 | **yes** |\n", length)}`;
const manyValues = (count) => listOf(count / 4, (index) => ({ a: index, b: "x" }));
const itemsOf = (count) => listOf(count, (index) => ({ name: `Kettle ${index}`, price: 39 }));

let lastId = 0;
const newId = () => `request-${++lastId}`;
const ADA = { email: "ada@example.com", user_id: "ada" };
const email = (content, rest) => ({
  request_id: newId(),
  channel: "email",
  recipient: ADA,
  content,
  ...rest,
});
const campaign = (count, content, personal = {}) => ({
  channel: "email",
  content,
  recipients: listOf(count, (index) => ({ request_id: newId(), email: `${index}@example.com`, ...personal })),
});
const order = (count) => ({
  to: { email: `${newId()}@example.com` },
  data: { name: "Ada", items: itemsOf(count) },
});
const NOTIFICATION = "transactional/order";
const SLOW_JINJA = "{% for i in range(300) %}{{ (text * 200) | upper | length }}{% endfor %}";

function upload(bytes) {
  const head = '--b\r\nContent-Disposition: form-data; name="file"; filename="a.bin"\r\n\r\n';
  return Buffer.concat([Buffer.from(head), Buffer.alloc(bytes, 1), Buffer.from("\r\n--b--\r\n")]);
}

const history = (count, length) => listOf(count, () => ({ role: "user", content: prose(length) }));
const chatCases = (field) => [
  { name: "32,000 characters of lists", body: () => ({ [field]: repeated("- a\n", 32_000) }) },
  {
    name: "8 MB of history, 4 at once",
    together: 4,
    body: () => ({ [field]: "Hi", conversation_history: history(255, 31_000) }),
  },
];

/** The arguments write a protocol's body from messages, a message from parts, and a part from a file in base64. */
function protocolCases({ body, message, file }) {
  const text = (content) => ({ type: "text", text: content });
  const says = (content) => message([text(content)]);
  const cases = [
    { name: "32,000 characters of lists", body: () => body([says(repeated("- a\n", 32_000))]) },
    { name: "an answer of 1 MB", body: () => body([says("long")]) },
    { name: "10,000 messages, 8 MB", body: () => body(listOf(10_000, () => says(prose(760)))) },
    {
      name: "8 MB of history, 4 at once",
      together: 4,
      body: () => body(listOf(255, () => says(prose(31_000)))),
    },
    { name: "the most parts", body: () => body([message(listOf(PARTS - 1, () => text(""))), says("Hi")]) },
    { name: "the most bad parts", mayRefuse: true, body: () => body([message(listOf(PARTS, () => 0))]) },
    { name: "the most values", mayRefuse: true, body: () => body([message(listOf(VALUES, () => 0))]) },
    { name: "a 6 MB file", body: () => body([message([text("See"), file(noise(BODY_BYTES))])]) },
  ];
  return cases.map((given) => ({ id: "flow", ...given }));
}
const dataUrl = (base64) => `data:application/octet-stream;base64,${base64}`;

export const CASES = {
  "POST /api/templates/create": [
    {
      name: "500 KB of Markdown",
      body: () => ({ name: "long", package: "resend", content: { markdown: prose(500 * KB) } }),
    },
    {
      name: "500 KB of Jinja",
      keep: { template: "template_id" },
      body: () => ({ name: "jinja", content: repeated("Hello {{ name }}. ", 500 * KB) }),
    },
    { name: "a slow template", body: () => ({ template_id: "slow", name: "slow", content: SLOW_JINJA }) },
  ],
  "PUT /api/templates/{id}": [
    {
      name: "10 versions of 500 KB",
      id: "template",
      times: 10,
      body: () => ({ name: "jinja", content: noise(500 * KB) }),
    },
  ],
  "GET /api/templates/{id}/versions": [{ name: "all of them", id: "template" }],
  "POST /api/notification": [
    { name: "a 10 KB email", body: () => email(prose(10 * KB)) },
    { name: "a 1 MB table", keep: { delivery: "notification_ids.0" }, body: () => email(table(MB)) },
    {
      name: "5 MB of Markdown",
      mayRefuse: true,
      body: () => email(repeated(`${"Kettles boil water. ".repeat(50)}\n\n`, 5 * MB)),
    },
    {
      name: "8 MB of HTML, 3 at once",
      together: 3,
      body: () => email({ subject: "Hi", html: noise(BODY_BYTES) }),
    },
    {
      name: "500 placeholders of 10 KB",
      body: () =>
        email({ subject: "Hi", html: "<p>{{a}}</p>".repeat(500) }, { variables: { a: prose(10 * KB) } }),
    },
    { name: "the most values", body: () => email("Hi", { variables: { a: manyValues(VALUES) } }) },
    {
      name: "a slow template",
      mayRefuse: true,
      body: () => email(undefined, { template_id: "slow", variables: { text: "a".repeat(KB) } }),
    },
    {
      name: "490 Telegram messages",
      body: () => ({
        ...email(
          prose(2.4 * MB)
            .replaceAll(/[*[\]]/g, "")
            .slice(0, 1.9 * MB),
        ),
        channel: "telegram",
        recipient: { chat_id: 1 },
      }),
    },
  ],
  "POST /api/notification/batch": [
    {
      name: "10 KB to 1,000, each filled in",
      body: () => campaign(1000, `Hello {{name}}. ${prose(10 * KB)}`, { variables: { name: "Ada" } }),
    },
    { name: "64 KB to 1,000", body: () => campaign(1000, { subject: "Hi", html: noise(64 * KB) }) },
  ],
  "POST /api/send": [
    { name: "100 items", body: () => ({ notification: NOTIFICATION, ...order(100) }) },
    { name: "20,000 items", body: () => ({ notification: NOTIFICATION, ...order(20_000) }) },
  ],
  "POST /api/send/batch": [
    {
      name: "1,000 people with 50 items",
      body: () => ({ notification: NOTIFICATION, recipients: listOf(1000, () => order(50)) }),
    },
    {
      name: "250 KB of metadata to 200",
      body: () => ({
        notification: NOTIFICATION,
        metadata: { note: noise(250 * KB) },
        recipients: listOf(200, () => order(1)),
      }),
    },
  ],
  "GET /api/notifications/{id}": [{ name: "the 1 MB table", id: "delivery" }],
  "GET /api/project/preview": [{ name: "one notification", query: `id=${NOTIFICATION}` }],
  "POST /api/v1/chat": [
    ...chatCases("user_input"),
    { name: "an answer of 1 MB", body: () => ({ user_input: "long", structured_content: true }) },
  ],
  "POST /api/v1/chat/stream": [
    ...chatCases("user_input"),
    { name: "an answer of 1 MB", body: () => ({ user_input: "long" }) },
  ],
  "SOCKET /api/v1/agent-flows/execute-ws/echo": chatCases("content"),
  "POST /v1/chat/completions": protocolCases({
    body: (messages) => ({ model: "echo", stream: true, messages }),
    message: (content) => ({ role: "user", content }),
    file: (base64) => ({ type: "file", file: { file_data: dataUrl(base64) } }),
  }),
  "POST /api/v1/ai-sdk/{flow}": protocolCases({
    body: (messages) => ({ id: newId(), messages }),
    message: (parts) => ({ role: "user", parts }),
    file: (base64) => ({ type: "file", url: dataUrl(base64) }),
  }),
  "POST /api/v1/ag-ui/{flow}": protocolCases({
    body: (messages) => ({ threadId: newId(), runId: "1", messages }),
    message: (content) => ({ role: "user", content }),
    file: (value) => ({ type: "document", source: { type: "data", value } }),
  }),
  "POST /api/v1/completions": [
    { name: "10,000 messages, 8 MB", body: () => ({ messages: history(10_000, 790) }) },
  ],
  "POST /api/conversations": [
    {
      name: "30 prompts of 1 MB",
      times: 30,
      keep: { conversation: "id" },
      body: () => ({ user_id: "ada", system_prompt: prose(MB) }),
    },
  ],
  "POST /api/conversations/{id}/messages": [
    {
      name: "100 of 1 MB",
      id: "conversation",
      times: 100,
      body: () => ({ role: "assistant", content: prose(MB) }),
    },
  ],
  "GET /api/conversations/{id}/messages": [
    { name: "a page of those", id: "conversation", query: "limit=1000" },
  ],
  "GET /api/users/{id}/export": [{ name: "all of that", id: "user" }],
  "POST /api/files": [
    {
      name: "200 MB",
      keep: { file: "id" },
      headers: { "content-type": "multipart/form-data; boundary=b" },
      body: () => upload(200 * MB),
    },
  ],
  "POST /api/v1/webhooks/{id}": [
    {
      name: "the most values",
      id: "channel",
      headers: { "x-telegram-bot-api-secret-token": "bench" },
      body: () => ({
        update_id: 1,
        message: {
          message_id: 1,
          date: Math.floor(Date.now() / 1000),
          chat: { id: 2, type: "private" },
          from: { id: 2 },
          text: "Hi",
          more: manyValues(99_000),
          long: noise(7 * MB),
        },
      }),
    },
  ],
};

/** Which kept id a path's `{id}` stands for. */
const ID_KINDS = {
  templates: "template",
  notifications: "delivery",
  conversations: "conversation",
  users: "user",
  files: "file",
  webhooks: "channel",
};

/**
 * For a route with no case of its own: its longest page, or the most values and the most text that any body may
 * have, in the body's first field. The route may well refuse those.
 */
export function defaultCases(route, { parameters = [], requestBody }) {
  const id = ID_KINDS[route.split("/").find((segment) => segment in ID_KINDS)];
  const query = parameters.some(({ name }) => name === "limit") ? "limit=1000" : undefined;
  const common = { id, query, mayRefuse: true };
  if (!requestBody) return [{ name: query ? "the longest page" : "", ...common }];
  const [field = "text"] = Object.keys(requestBody.content["application/json"]?.schema.properties ?? {});
  return [
    { name: "the most values", ...common, body: () => ({ [field]: manyValues(VALUES) }) },
    { name: "the most text", ...common, body: () => ({ [field]: noise(BODY_BYTES) }) },
  ];
}
