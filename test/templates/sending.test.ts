import { describe, expect, onTestFinished, test, vi } from "vitest";
import { startGateway } from "../../src/gateway/index.ts";
import { botAt, embeddedStore, startPatois } from "../support/delivery.ts";
import { API_KEY, call } from "../support/processes.ts";
import { EXAMPLES, ID, writeProject } from "../support/project.ts";
import { SMTP_LOGIN, startSmtp } from "../support/smtp-service.ts";
import { startTelegram } from "../support/telegram-service.ts";

const ORDER = "transactional/order-confirmation";
const order = (name = "Ada") => ({
  customer: { name },
  items: [{ name: "Tea", qty: 2, price: 3 }],
  order: { id: "A-1", total: 6, currency: "EUR" },
});

async function setUp(folder = EXAMPLES) {
  const [smtp, telegram] = [await startSmtp(), await startTelegram()];
  const providers = {
    smtp: { config: { host: "127.0.0.1", port: smtp.port, ...SMTP_LOGIN, from: "shop@example.com" } },
    bot: botAt(telegram),
  };
  const patois = await startPatois({ ...embeddedStore(), folder, providers });
  const gateway = await startGateway(patois, { port: 0, apiKey: API_KEY });
  onTestFinished(() => gateway.close());
  const messageOf = async (id) => (await patois.get(id)).messages[0].message;
  return { patois, smtp, telegram, messageOf, api: (path, ...rest) => call(gateway.url + path, ...rest) };
}

describe("notifications", () => {
  test("go to each channel that has a provider and an address, and reach a real SMTP server", async () => {
    const { patois, smtp, telegram } = await setUp();
    const request = {
      to: { email: "ada@example.com", telegram: { chat_id: 7 } },
      data: order("**Ada**\r\nBcc: x"),
      request_id: "r",
      locale: "de",
    };
    const { deliveries, skipped } = await patois.send(ORDER, request);
    const ended = await Promise.all(deliveries.map(({ id }) => patois.wait(id)));
    expect(ended).toMatchObject(
      ["telegram", "email"].map((channel) => ({ channel, status: "sent", template_id: ORDER })),
    );
    expect(skipped).toContainEqual({ channel: "sms", reason: "no-provider" });
    expect(smtp.mails).toMatchObject([
      {
        subject: "Order A-1: 1 item on the way",
        recipients: ["ada@example.com"],
        html: expect.stringContaining("**Ada**"),
      },
    ]);
    expect(telegram.sent[0].text).toContain("6,00\u00A0€");
    expect((await patois.send(ORDER, request)).deliveries).toMatchObject([
      { duplicate: true },
      { duplicate: true },
    ]);
  });

  test("a promotion carries its header, and heeds an opt-out", async () => {
    const { patois, smtp } = await setUp();
    const request = {
      to: { email: "a@example.com" },
      data: { name: "A", stories: [], unsubscribe_url: "https://a.example/u" },
    };
    const send = async () =>
      patois.wait((await patois.send("promotional/weekly-digest", request)).deliveries[0].id);
    await send();
    expect(smtp.mails[0].headers.get("list").unsubscribe.url).toBe("https://a.example/u");
    await patois.optOut(request.to);
    expect((await send()).status).toBe("suppressed");
  });

  test("a fallback gets its own channel's template", async () => {
    const { patois, smtp, telegram } = await setUp();
    smtp.next.recipient = Object.assign(new Error("No such user"), { responseCode: 550 });
    const { deliveries } = await patois.send(ORDER, {
      to: { email: "a@example.com", chat_id: 1 },
      data: order(),
      fallback: ["telegram"],
    });
    expect(deliveries).toHaveLength(1);
    await expect.poll(() => telegram.sent[0]?.text, { timeout: 20_000 }).toContain("is confirmed");
  });

  test.each([
    [
      { data: { ...order(), items: [{ name: "x", qty: "2", price: 1 }] } },
      "data.items.0.qty: It must be integer",
    ],
    [{ to: { phone: "+14155550100" } }, "to: It reaches none of"],
    [{ to: { email: "nope", chat_id: 1 } }, "to.email: Expected an email"],
    [{ channels: ["telegram"] }, "to.chat_id"],
    [{ time_zone: "Mars/Base" }, "time_zone: Expected a time zone"],
    [{ chanels: ["email"] }, "chanels: There is no such field"],
  ])("%j is refused, and nothing is queued", async (change, message) => {
    const { patois } = await setUp();
    await expect(
      patois.send(ORDER, { to: { email: "a@example.com" }, data: order(), ...change }),
    ).rejects.toThrow(message);
    expect(await patois.history()).toEqual([]);
  });

  test("a batch reads its people as it goes, and names the bad ones", async () => {
    const { patois } = await setUp();
    let storedMidway;
    async function* people() {
      for (let index = 0; index < 300; index++) {
        if (index === 299) storedMidway = (await patois.history({ limit: 1000 })).length;
        yield {
          to: { chat_id: index + 1 },
          data: index === 260 ? {} : order(),
          request_id: `r${index % 299}`,
        };
      }
    }
    expect(await patois.batch(ORDER, people(), { scheduled_at: "2099-01-01T00:00:00Z" })).toMatchObject({
      accepted: 298,
      duplicates: 1,
      refused: 1,
      errors: [{ index: 260, error: { path: ["data", "customer"] } }],
    });
    expect(storedMidway).toBe(250);
  });

  test("projectDir reads norq.config.yaml, with msteams and native JSON", async () => {
    vi.spyOn(process.stdout, "write").mockImplementation((_, done) => done?.() ?? true);
    onTestFinished(() => vi.restoreAllMocks());
    const projectDir = writeProject({
      "./norq.config.yaml":
        "providers:\n  console:\n    config: {}\nrouting:\n  msteams: console\ncodegen:\n  - { lang: go, out: gen }",
      "msteams.json": { $norq: { enabled: true }, type: "message", text: "Hi {{name}}" },
    });
    const patois = await startPatois({ projectDir });
    const { deliveries } = await patois.send(ID, { to: { msteams: "19:a" }, data: { name: "Ada" } });
    expect(await patois.wait(deliveries[0].id)).toMatchObject({
      channel: "teams",
      messages: [{ message: { type: "message", text: "Hi Ada" } }],
    });
  });

  test("take stored files, but not from a key that may not read them", async () => {
    const { api, patois, smtp } = await setUp();
    const { id } = await patois.files.upload("Paid", { filename: "invoice.txt", owner_id: "ada" });
    const person = { to: { email: "a@example.com" }, data: order(), files: [id] };
    await patois.wait((await patois.send(ORDER, person)).deliveries[0].id);
    expect(smtp.mails[0].attachments).toMatchObject([{ filename: "invoice.txt" }]);
    const { key } = (await api("/api/keys", { name: "k", scopes: ["send"] })).body;
    expect((await api("/api/send", { notification: ORDER, ...person }, { key })).status).toBe(403);
    expect(
      (await api("/api/send/batch", { notification: ORDER, recipients: [person] }, { key })).status,
    ).toBe(403);
  });

  test("over HTTP", async () => {
    const { api } = await setUp();
    const to = { email: "a@example.com" };
    expect(await api("/api/send", { notification: ORDER, to, data: order() })).toMatchObject({
      status: 202,
      body: { deliveries: [{ channel: "email" }] },
    });
    expect(await api("/api/send", { notification: ORDER, to, data: {} })).toMatchObject({
      status: 400,
      body: { errors: [{ path: "data.customer" }] },
    });
    expect(await api("/api/send", { notification: "order-confirmation", to })).toMatchObject({
      status: 404,
      body: { message: expect.stringContaining(ORDER) },
    });
    expect(
      (await api("/api/send/batch", { notification: ORDER, recipients: [{ to, data: order() }, null] })).body,
    ).toMatchObject({ accepted: 1, errors: [{ index: 1, path: "to" }] });
    const request = { request_id: "r", channel: ["email"], recipient: to, template_id: [ORDER] };
    expect((await api("/api/notification", { ...request, variables: {} })).body.errors).toMatchObject([
      { path: "variables.customer" },
    ]);
    expect((await api("/api/notification", { ...request, variables: order() })).status).toBe(202);
  });
});

describe("stored templates", () => {
  const WELCOME = {
    name: "Welcome",
    template_id: "welcome",
    package: "smtp",
    // biome-ignore lint/suspicious/noTemplateCurlyInString: it is one of a variable's spellings
    content: { subject: "Hi ${name}", message: "{ name } and {{ name }} owe ${{sum}}" },
  };
  const REQUEST = { request_id: "r", channel: ["email"], recipient: { email: "a@example.com", chat_id: 1 } };

  test("are created, listed, versioned and deleted", async () => {
    const { api, patois } = await setUp();
    const statuses = async (...calls) =>
      (await Promise.all(calls.map((own) => api(...own)))).map(({ status }) => status);
    expect(await api("/api/templates/create", WELCOME)).toMatchObject({
      status: 201,
      body: { version: 1, content: { subject: "Hi {{name}}" } },
    });
    const bad = [
      {},
      { template_id: "b", package: "@simplens/none" },
      { template_id: "c", content: { subject: "x" } },
      { template_id: "d", content: "{% if" },
    ];
    expect(
      await statuses(...bad.map((change) => ["/api/templates/create", { ...WELCOME, ...change }])),
    ).toEqual([400, 400, 400, 400]);
    const { body: list } = await api("/api/templates?package_name=smtp");
    expect([list.length, list[0].content, (await api("/api/templates?package_name=bot")).body]).toEqual([
      1,
      undefined,
      [],
    ]);

    const send = async (request_id) =>
      (
        await api("/api/notification", {
          ...REQUEST,
          request_id,
          template_id: ["welcome"],
          variables: { name: "A", sum: 1 },
        })
      ).body;
    const first = await send("1");
    await api(
      "/api/templates/welcome",
      { ...WELCOME, template_id: undefined, content: { message: "New" } },
      { method: "PUT" },
    );
    const used = await Promise.all(
      [first, await send("2")].map(({ notification_ids: [id] }) => patois.get(id)),
    );
    expect(used).toMatchObject([
      {
        template_id: "welcome",
        template_version: 1,
        messages: [{ message: { subject: "Hi A", text: "A and A owe $1" } }],
      },
      { template_version: 2, messages: [{ message: { text: "New" } }] },
    ]);

    expect(await statuses(["/api/templates/welcome", undefined, { method: "DELETE" }])).toEqual([200]);
    expect(
      await statuses(
        ["/api/templates/welcome"],
        ["/api/templates/welcome", WELCOME, { method: "PUT" }],
        ["/api/templates/welcome", undefined, { method: "DELETE" }],
        ["/api/templates/welcome?version=1"],
      ),
    ).toEqual([404, 404, 404, 200]);
    expect((await send("3")).errors).toMatchObject([{ path: "template_id.0" }]);
    expect((await api("/api/templates/create", WELCOME)).body.version).toBe(3);
  });

  test("map to channels by position, and take each recipient's variables", async () => {
    const { api, patois, messageOf } = await setUp();
    await patois.templates.create(WELCOME);
    const recipients = [{ name: "A" }, { name: "B" }, {}].map((variables, index) => ({
      ...REQUEST.recipient,
      request_id: `r${index}`,
      variables,
    }));
    const shared = {
      channel: ["email", "telegram"],
      template_id: ["welcome", null],
      content: { telegram: { message: "Hey {{name}}" } },
      variables: { sum: 2 },
    };
    const { body } = await api("/api/notification/batch", { ...shared, recipients });
    expect((await Promise.all(body.notification_ids.map(messageOf))).map(({ text }) => text)).toEqual([
      "A and A owe $2",
      "Hey A",
      "B and B owe $2",
      "Hey B",
    ]);
    expect(body.errors).toMatchObject([{ path: "recipients.2.variables.name" }]);
    const paths = async (change) =>
      (await api("/api/notification", { ...REQUEST, ...change })).body.errors.map(({ path }) => path);
    expect([
      await paths({}),
      await paths({ template_id: ["welcome", null] }),
      await paths({ template_id: ["welcome"] }),
    ]).toEqual([["content"], ["template_id"], ["variables.name"]]);
  });

  async function jinja(content, variables, { metadata, ...request } = {}) {
    const { patois, messageOf } = await setUp();
    await patois.templates.create({ name: "own", template_type: "notification_email", content, metadata });
    return messageOf(
      (
        await patois.send({
          channel: "email",
          recipient: REQUEST.recipient,
          template_name: "own",
          variables,
          ...request,
        })
      ).id,
    );
  }

  test("in Jinja may test what is missing or null", async () => {
    const content =
      "{% if n is none %}a{% endif %}{% if n is not none or not x %}b{% endif %}{% if x.y and n %}-{% elif n %}-{% else %}c{% endif %}{{ '-' if n else ' if d else ' }}{{ n|default('e') }}";
    expect((await jinja(content, { n: null, x: {} })).text).toBe("abc if d else e");
  });

  test("in HTML keep a value from making a script or a parameter", async () => {
    const { patois, messageOf } = await setUp();
    await patois.templates.create({
      ...WELCOME,
      content: { subject: "s", html: '<a href="{{u}}?q={{q}}">' },
    });
    const send = (u) =>
      patois.send({
        channel: "email",
        recipient: REQUEST.recipient,
        template_id: "welcome",
        variables: { u, q: "a&b" },
      });
    expect((await messageOf((await send("https://a.example/")).id)).html).toBe(
      '<a href="https://a.example/?q=a%26b">',
    );
    await expect(send("javascript:x")).rejects.toThrow("variables.u");
    await expect(
      jinja('<a href="{{ u }}">', { u: "javascript:x" }, { metadata: { subject: "s", format: "html" } }),
    ).rejects.toThrow("A link in the result");
  });

  test("in Jinja have loops, filters and a subject", async () => {
    const content =
      "{% for o in orders %}{{ o.id|upper }} {% endfor %}{{ orders|sum(attribute='total')|round(2) }} {{ day|date_format('%d.%m.%Y') }}{% if vip %}!{% endif %} {{ v }}";
    const variables = {
      orders: [
        { id: "a", total: 1.256 },
        { id: "b", total: 1 },
      ],
      day: "2027-03-01",
      v: "**{{ v }}**",
    };
    const metadata = { subject: "For {{ v }}" };
    expect(await jinja(content, variables, { metadata })).toMatchObject({
      subject: "For **{{ v }}**",
      text: "A B 2.26 01.03.2027 **{{ v }}**",
    });
    expect((await jinja("x", variables, { metadata, subject: "Own" })).subject).toBe("Own");
    expect(
      (await jinja("<p>{{ v }}</p>", { v: "<i>" }, { metadata: { subject: "s", format: "html" } })).html,
    ).toBe("<p>&lt;i&gt;</p>");
  });

  test.each([
    ["Hi {{ user.nme }}", "undefined value on line 1"],
    ["{{ nme|title }}", "undefined value"],
    ["{{ 'Hi ' ~ nme }}", "undefined value"],
    ["{{ nme|join(',') }}", "undefined value"],
    ["{{ user['nme']|upper }}", "undefined value"],
    ["{{ nme|upper ~ '{' }}", "undefined value"],
    ["{{ nme|int }}", "undefined value"],
    ["{{ user.nme|urlencode }}", "undefined value"],
    ["{{ none_given }}", "undefined value"],
    ["{{ user.constructor }}", "undefined value"],
    ["{% include '/etc/hostname' %}", "template not found"],
    ["{{ 'x'|date_format }}", "is not a date"],
    ["{% for a in range(9999) %}{% for b in range(9999) %}{% endfor %}{% endfor %}", "past the limit"],
    [
      "{% set s = namespace(v='xx') %}{% for a in range(40) %}{% set s.v = s.v ~ s.v %}{% endfor %}",
      "past the limit",
    ],
    ["{{ 'x' * 2000000 }}", "over the limit"],
    ["{% macro m() %}{{ m() }}{% endmacro %}{{ m() }}", "limit"],
  ])("in Jinja %s is refused, and the next one works", async (content, message) => {
    await expect(jinja(content, { user: {}, none_given: null })).rejects.toThrow(message);
    expect((await jinja("{{ 1 + 1 }}", {})).text).toBe("2");
  });
});
