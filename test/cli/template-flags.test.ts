import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { runCommand } from "../support/in-process.ts";
import { ID, writeProject } from "../support/project.ts";

function setUp(files) {
  const cwd = writeProject({
    "./patois.config.yaml": "providers: { console: {}, spare: { type: console } }",
    "./people.csv": "to,name\na@example.com,Ada\n",
    "message.md": "---\nsubject: Own\n---\nHi {{name}}",
    "data.schema.yaml": "required: [name]",
    "data.samples.yaml": "samples: [{ name: One, data: { name: Sam } }]",
    ...files,
  });
  const run = (line) => runCommand(line.split(" "), { cwd });
  return { cwd, run, printed: async (line) => (await run(line)).stdout };
}

test("a notification to one person takes --subject, --provider and --category", async () => {
  const { printed } = setUp({
    "./patois.config.yaml":
      "providers: { console: {}, spare: { type: console } }\nrouting: { email: [console, spare] }",
  });
  const flags = "--subject Other --provider spare --category promotional --json";
  const [message, ...rest] = (await printed(`send ${ID} -t a@example.com -s One ${flags}`)).split("\n");
  expect(JSON.parse(message).message).toMatchObject({ subject: "Other", text: "Hi Sam" });
  expect(JSON.parse(rest.join(""))).toMatchObject([
    { provider: "spare", category: "promotional", template_id: ID },
  ]);
});

test("--values and --sample fill Markdown, and what a CSV's rows leave out", async () => {
  const { printed } = setUp({
    "./to.csv": "to\na@example.com\n",
    "./values.yaml": Buffer.from("name: Zoë", "latin1"),
  });
  expect(await printed('send -c text -t 1 -m {{a}}{{b}} --values {"a":1,"b":2} --var b=3')).toContain(
    '"text":"13"',
  );
  expect(await printed(`send ${ID} -c email --csv to.csv -s One`)).toContain("Hi Sam");
  expect(await printed(`send ${ID} -c email --csv people.csv -s One`)).toContain("Hi Ada");
  for (const command of [`send ${ID} -t a@example.com`, `compile ${ID} -c sms`])
    expect(await printed(`${command} --values values.yaml --encoding windows-1252`)).toContain("Hi Zoë");
});

test("a notification is looked for where the named config says", async () => {
  const { printed } = setUp({ "./other.yaml": "notifications: mail", "mail/system/a/sms.md": "Elsewhere" });
  expect(await printed("send system/a -c sms -t +4915112345678 --config other.yaml")).toContain("Elsewhere");
});

test.each([
  [`send ${ID} -c push -t a --title A`, "title is in its frontmatter"],
  [`send ${ID} -c email --csv people.csv --subject {{name}}`, "sent as it is"],
  [`send ${ID} -c email,sms -t a@example.com -s One --provider spare`, "--provider needs one channel"],
  [`send ${ID} -t a@example.com`, "Give the data with --values, --var or --sample"],
  ["send -c text -t 1 -m Hi --subject A", "--subject is for email"],
  ["send -c email --csv people.csv -m Hi --title A", "--title is for push"],
  ["send -c text -t 1 -m Hi --sample One", "--sample is for a notification"],
  ["send -c text -t 1 -m Hi --locale de", "--locale is for a notification"],
  ["send -c text -t 1 -m Hi --time-zone UTC", "--time-zone is for a notification"],
  ["send -c text -t 1 -m Hi --encoding gbk", "--encoding is for a file"],
  ["send -c email -t b@example.com --csv people.csv -m Hi", "--to would not be used"],
  ["send -c text -c sms -t 1 -m Hi", "only once"],
  [`compile ${ID} -s One --values {}`, "cannot be used with"],
  [`compile ${ID} --encoding gbk`, "--encoding is for a --values file"],
  [`compile ${ID} -f nothing`, 'no format "nothing"'],
  [`preview ${ID} -c sms -o a.html`, "--out is for the email"],
])("%s is refused", async (line, words) => {
  expect(await setUp().run(line)).toEqual({ status: 1, stdout: "", stderr: expect.stringContaining(words) });
});

test("a flag counts if any channel can use it", async () => {
  const { printed } = setUp();
  expect(
    await printed("send -c text -t a@example.com -t email=a@example.com -m Hi --subject A --fallback email"),
  ).toContain("sent on text");
  expect(JSON.parse(await printed(`compile ${ID} -f mrkdwn --json`))).toMatchObject({
    slack: { text: "Hi Sam" },
    sms: { body: "Hi Sam" },
  });
});

test.each([
  ["render people.csv -c sms --subject A", "--subject changes nothing"],
  ["render people.csv --numbers words", "--numbers changes nothing"],
  ["keys create a --config patois.config.yaml", "--config is not read here"],
])("%s goes on with a warning", async (line, words) => {
  expect(await setUp().run(line)).toMatchObject({ status: 0, stderr: expect.stringContaining(words) });
});

test("looking for a database in the wrong folder says so, and makes none", async () => {
  const { run, cwd } = setUp();
  const stderr = expect.stringContaining("no database in .patois");
  for (const command of ["deliveries list --json", "keys list --json"])
    expect(await run(command)).toEqual({ status: 0, stdout: "[]\n", stderr });
  for (const command of ["deliveries cancel a", "keys revoke a"])
    expect(await run(command)).toMatchObject({ status: 1, stderr });
  expect(existsSync(join(cwd, ".patois"))).toBe(false);
});
