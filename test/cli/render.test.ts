import { writeFileSync } from "node:fs";
import { join } from "node:path";
import iconv from "iconv-lite";
import { describe, expect, test } from "vitest";
import { render } from "../../src/index.ts";
import { patois, scratchFolder } from "../support/command.ts";
import { runCommand } from "../support/in-process.ts";

const scratch = scratchFolder();
const MARKDOWN = "# Café “Привет”\n\n- **one** – €5\n- two\n";
const json = async (parameters, input) =>
  JSON.parse((await runCommand(["render", "--json", ...parameters], { input })).stdout);

test("renders a file or standard input as render() does", async () => {
  const file = join(scratch, "my answer.md");
  writeFileSync(file, MARKDOWN);
  expect(await json([file, "--channel", "slack"])).toEqual(render(MARKDOWN, "slack"));
  expect(await json(["--channel", "telegram, sms", "--format", "html"], MARKDOWN)).toEqual({
    telegram: render(MARKDOWN, "telegram", { format: "html" }),
    sms: render(MARKDOWN, "sms"),
  });
});

test("shows each message and the notes", () => {
  const { stdout, status } = patois(
    ["render", "-c", "whatsapp", "--max-length", "20"],
    "**One** two three.\n\nFour $x^2$ five.",
  );
  expect(status).toBe(0);
  expect(stdout).toBe(
    [
      "╭─ whatsapp 1/2",
      "│ *One* two three.",
      "╰─",
      "╭─ whatsapp 2/2",
      "│ Four x² five.",
      "╰─",
      "note math-as-text: LaTeX was rewritten as Unicode text.",
      "",
    ].join("\n"),
  );
});

describe("encodings", () => {
  test.each([
    ["UTF-8 with a mark", iconv.encode(MARKDOWN, "utf8", { addBOM: true })],
    ["UTF-16LE", iconv.encode(MARKDOWN, "utf16le", { addBOM: true })],
    ["UTF-16BE", iconv.encode(MARKDOWN, "utf16be", { addBOM: true })],
    ["UTF-16LE with no mark", iconv.encode(MARKDOWN, "utf16le")],
    ["UTF-16BE with no mark", iconv.encode(MARKDOWN, "utf16be")],
    ["CRLF", Buffer.from(MARKDOWN.replaceAll("\n", "\r\n"))],
  ])("%s reads as the clean file does", async (_, bytes) => {
    expect(await json(["-c", "telegram"], bytes)).toEqual(render(MARKDOWN, "telegram"));
  });

  test.each([
    ["windows-1252", "Plain line\n“Café” costs €5, and the crème brûlée is très bon."],
    ["windows-1251", "Plain line\nПривет! Это обычный текст на русском языке, который надо прочитать."],
  ])("%s is refused until it is named", async (encoding, text) => {
    const { status, stderr } = await runCommand(["render"], { input: iconv.encode(text, encoding) });
    expect(status).toBe(1);
    expect(stderr).toContain("not UTF-8 (see line 2)");
    expect(stderr).toContain(`--encoding ${encoding}`);
    expect((await json(["--encoding", encoding], iconv.encode(text, encoding))).messages).toEqual([{ text }]);
  });
});

test.each([
  [["missing.md"], "", "Cannot read missing.md: there is no such file."],
  [["src"], "", "it is a folder"],
  [["-c", "fax"], "a", 'There is no channel "fax". The channels are: telegram'],
  [["-c", "slack", "-f", "html"], "a", "Its formats are: blocks, sections, mrkdwn."],
  [["--max-length", "ten"], "a", "Expected a whole number."],
  [["--encoding", "klingon"], "a", 'cannot be read as "klingon"'],
  [[], Buffer.from([0x89, 0x50, 0, 0, 0xff, 1, 2]), "binary file"],
  [[], "a".repeat(6_000_000), "[input-too-large]"],
])("%j fails with its cause", async (parameters, input, message) => {
  const { status, stdout, stderr } = await runCommand(["render", ...parameters], { input });
  expect({ status, stdout, stderr }).toEqual({
    status: 1,
    stdout: "",
    stderr: expect.stringContaining(message),
  });
});
