import { once } from "node:events";
import { createServer } from "node:http";
import { build } from "esbuild";
import { expect, onTestFinished, test } from "vitest";
import { actions, replyButton } from "../../src/index.ts";
import { gate, serve } from "../support/agents.ts";
import { projectRoot } from "../support/command.ts";
import { button, countOf, expectAccessible, textIn, usePages } from "../support/pages.ts";
import { freePort } from "../support/ports.ts";
import { call } from "../support/processes.ts";

const open = usePages();

/** Somebody else's site, with files by path. */
async function startSite(files) {
  const server = createServer(async ({ url }, response) => {
    const type = url.endsWith(".js") ? "text/javascript" : "text/html";
    response
      .writeHead(files[url] ? 200 : 404, { "content-type": `${type}; charset=utf-8` })
      .end(await files[url]?.());
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}
const pageWith = (body) =>
  `<!doctype html><html lang="en"><title>Shop</title><style>p, button { display: none }</style><main>${body}</main>`;

async function openWidget(agent, { expires_in, scopes, files } = {}) {
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const site = await startSite({
    "/": () =>
      pageWith(
        `<script src="${url}/widget.js" data-token-url="/token" data-images="127.0.0.1:${port}" async></script>`,
      ),
    "/token": async () =>
      JSON.stringify(
        (await call(`${url}/api/v1/tokens`, { user_id: "ada", expires_in, scopes }).catch(() => ({}))).body,
      ),
  });
  const settings = { port, files, flows: { agent }, server: { allowed_origins: [site] } };
  const gateway = await serve(settings);
  const page = await open(site);
  await button(page, "Chat").click();
  const say = (text) => page.getByLabel("Write a message").pressSequentially(`${text}\n`);
  return {
    page,
    say,
    log: page.getByRole("log"),
    gateway,
    restart: () => serve({ ...settings, store: gateway.store }),
  };
}

test("one script gives a page a chat that streams, and whose buttons send label and payload", async () => {
  const { open: goOn, opened } = gate();
  async function* agent({ text, payload }) {
    if (payload) return yield `Got ${text} as ${payload}`;
    yield "It is **very go";
    yield await opened;
    yield { type: "content", blocks: [actions([replyButton("Large", "size:l")])] };
  }
  const { page, say, log } = await openWidget(agent);
  await say("<b>Hi</b>");
  await textIn(log).toBe("<b>Hi</b>\n\nIt is very go");
  await textIn(log.locator("strong")).toBe("very go");
  goOn("od**.");
  await button(log, "Large").click();
  await textIn(log).toMatch(/Large\s+Got Large as size:l$/);
  await expectAccessible(page);
  await page.getByLabel("Write a message").press("Escape");
  await page.reload();
  await button(page, "Chat").click();
  await textIn(log).toContain("Got Large");
});

test("code, maths and images load only when they are needed", async () => {
  const { page, say, log, gateway } = await openWidget({
    agent: ({ text }) => (text === "plain" ? "Plain" : rich),
    render: { images: "embed" },
  });
  const rich = `\`\`\`js\nconst a = "<b>";\n\`\`\`\n\n$$\\frac{1}{2}$$\n\nBad $\\frac{1}{x}\\nope$ here\n\n![Gone](${gateway.url}/gone.png)\n\n![Logo](${gateway.url}/assets/logo.svg)\n\n![Spy](https://spy.example/a.png)`;
  const loaded = [];
  page.on("request", (request) => loaded.push(...(/katex|highlight/.exec(request.url()) ?? [])));
  await say("plain");
  await textIn(log).toContain("Plain");
  expect(loaded).toEqual([]);
  await say("rich");
  await textIn(log.locator(".hljs-keyword")).toBe("const");
  await countOf(log.locator("math mfrac")).toBe(1);
  await textIn(log).toMatch(/\\nope.*Image could not be loaded: Gone.*Spy/s);
  await countOf(log.locator("img")).toBe(1);
  await button(log, "Copy").click();
  expect([await page.evaluate(() => navigator.clipboard.readText()), loaded.sort()]).toEqual([
    'const a = "<b>";',
    ["highlight", "katex"],
  ]);
});

test("a lost connection is shown, nothing typed is lost, and the conversation goes on", async () => {
  const { page, say, log, gateway, restart } = await openWidget(
    ({ text, history }) => `${text} after ${history.length}`,
  );
  await say("one");
  await textIn(log).toContain("one after 0");
  await gateway.close();
  await textIn(page.getByRole("status")).toBe("No connection. Trying again…");
  await say("two");
  await page.keyboard.type("draft");
  await textIn(log).toMatch(/two\s+Waiting to send$/);
  await restart();
  await textIn(log).toMatch(/two after 2$/);
  expect([
    await page.getByLabel("Write a message").inputValue(),
    await page.getByRole("status").innerText(),
  ]).toEqual(["draft", ""]);
});

test("an answer can be stopped, and one that is cut off can be tried again", async () => {
  let turns = 0;
  async function* agent({ signal }) {
    yield `Try ${++turns} `;
    if (turns < 3) await once(signal, "abort");
  }
  const { page, say, log } = await openWidget(agent);
  await say("a");
  await textIn(log).toContain("Try 1");
  await button(page, "Stop").click();
  await textIn(log).toMatch(/Try 1\s+Stopped$/);
  await say("b");
  await textIn(log).toContain("Try 2");
  await page.evaluate(() => dispatchEvent(new Event("offline")));
  await textIn(log.getByRole("alert")).toBe("The connection was lost. Try again");
  await button(log, "Try again").click();
  await textIn(log).toMatch(/b\s+Try 3\s*$/);
});

test("a token that has expired is renewed unseen", async () => {
  const { page, say, log } = await openWidget(({ text }) => `Heard ${text}`, { expires_in: 1 });
  await say("one");
  await textIn(log).toContain("Heard one");
  await page.waitForTimeout(2100);
  await say("two");
  await textIn(log).toMatch(/Heard one\s+two\s+Heard two$/);
});

const textFile = (name, content) => ({ name, mimeType: "text/plain", buffer: Buffer.from(content) });

/** Pastes or drops a file, as a browser would. */
function giveFile(locator, how, name, content) {
  return locator.evaluate(
    (element, given) => {
      const data = new DataTransfer();
      data.items.add(new File([given.content], given.name));
      const init = {
        bubbles: true,
        cancelable: true,
        composed: true,
        clipboardData: data,
        dataTransfer: data,
      };
      element.dispatchEvent(
        given.how === "paste" ? new ClipboardEvent("paste", init) : new DragEvent("drop", init),
      );
    },
    { how, name, content },
  );
}

test("files are chosen, pasted or dropped, show their progress and errors, and reach the agent", async () => {
  async function agent({ files }) {
    return `Read ${await Promise.all(files.map((file) => file.read()))}`;
  }
  const settings = { scopes: ["chat", "files"], files: { max_bytes: 1000 } };
  const { page, say, log, gateway } = await openWidget(agent, settings);
  const field = page.getByLabel("Write a message");
  const tray = page.getByRole("list", { name: "Attachments" });
  const network = gate();
  await page.route("**/api/files", (route) => network.opened.then(() => route.continue()));

  const chooser = page.waitForEvent("filechooser");
  await button(page, "Attach files").click();
  await (await chooser).setFiles([textFile("<b>list.txt", "milk"), textFile("big.txt", "x".repeat(2000))]);
  await giveFile(field, "paste", "pasted.txt", "eggs");
  await giveFile(log, "drop", "dropped.txt", "tea");
  await countOf(tray.getByRole("progressbar")).toBe(4);
  await say("Look");
  expect([await field.inputValue(), await button(page, "Send").isDisabled()]).toEqual(["Look", true]);
  await expectAccessible(page);

  network.open();
  await countOf(tray.getByRole("progressbar")).toBe(0);
  await textIn(tray.getByRole("alert")).toContain("1000 bytes");
  await button(tray, "Remove pasted.txt").click();
  await field.press("Enter");
  await textIn(log).toMatch(/^<b>list.txt\s+4 B\s+dropped.txt\s+3 B\s+Look\s+Read milk,tea$/);
  await expect.poll(async () => (await gateway.patois.files.ownedBy("ada")).length).toBe(2);

  await giveFile(log, "drop", "alone.txt", "jam");
  await textIn(tray).toContain("3 B");
  await expectAccessible(page);
  await button(tray, "Remove big.txt").click();
  await button(page, "Send").click();
  await textIn(log).toMatch(/alone.txt\s+3 B\s+Read jam$/);
  await countOf(log.locator(".patois-own > p")).toBe(1);
});

test("a file that has been deleted fails its message, and the conversation goes on", async () => {
  const agent = ({ history }) => `After ${history.length}`;
  const { page, say, log, gateway } = await openWidget(agent, { scopes: ["chat", "files"] });
  await say("one");
  await textIn(log).toContain("After 0");
  await giveFile(log, "drop", "gone.txt", "tea");
  await textIn(page.getByRole("list", { name: "Attachments" })).toContain("3 B");
  await gateway.patois.files.erase("ada");
  await say("two");
  await textIn(log.getByRole("alert")).toContain("There is no file");
  await say("three");
  await textIn(log).toMatch(/three\s+After 2$/);
});

test("what is typed before a question shows does not answer it, and silence leaves no bubble", async () => {
  const mayAsk = gate();
  async function* agent({ text, resume }) {
    if (resume) return yield `Approved: ${resume.value}`;
    if (text === "Thanks") return yield* ["Hmm", { type: "silent" }];
    await mayAsk.opened;
    yield { type: "interrupt", id: "order", prompt: "Order them?" };
  }
  const { page, say, log } = await openWidget(agent);
  await say("Order 2 kettles");
  await say("ok");
  mayAsk.open();
  await textIn(log).toMatch(/Order them\?.*ok\s+I'll read that once you have answered my question.$/s);
  await button(log, "Approve").click();
  await textIn(log).toMatch(/Approved: true$/);
  expect(await button(log, "Reject").isDisabled()).toBe(true);

  await say("Thanks");
  await button(page, "Send").waitFor();
  expect(await log.locator(".patois-row").last().innerText()).toBe("Thanks");
  // This token has no files scope.
  expect(await button(page, "Attach files").count()).toBe(0);
});

async function openComponents(source, gatewayUrl) {
  const contents = `import * as React from "react"; import { flushSync } from "react-dom"; import { createRoot, hydrateRoot } from "react-dom/client";
    import { renderToString } from "react-dom/server"; import { Chat, Message } from "patois/react";
    const [main, h, url] = [document.querySelector("main"), React.createElement, ${JSON.stringify(gatewayUrl)}]; ${source}`;
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: projectRoot },
    bundle: true,
    write: false,
  });
  return startSite({
    "/": () => '<!doctype html><main></main><script src="/main.js"></script>',
    "/main.js": () => outputFiles[0].text,
  });
}

test("finished blocks do not render again, server markup hydrates, and a component that throws costs one block", async () => {
  const site = await openComponents(`
    const counts = {};
    const components = {
      heading: ({ node }) => { counts[node.children[0]?.value] = (counts[node.children[0]?.value] ?? 0) + 1; return null; },
      blockquote: () => { throw new Error("Broken"); },
    };
    const text = Array.from({ length: 40 }, (_, n) => "# Part" + n + "\\n\\nSome **words** here.\\n\\n").join("");
    const root = createRoot(main, { onCaughtError() {} });
    const show = (content, streaming) => flushSync(() => root.render(h(Message, { content, streaming, components: { ...components }, onAction() {} })));
    for (let end = 0; end <= text.length; end += 3) show(text.slice(0, end), true);
    show(text + "> Quoted\\n\\nLast", false);
    const rich = h(Message, { content: "| a |\\n|---|\\n| $x$ |\\n\\n- [ ] b\\n\\n\`\`\`js\\n1\\n\`\`\`" });
    const holder = Object.assign(document.createElement("div"), { innerHTML: renderToString(rich) });
    hydrateRoot(holder, rich);
    globalThis.counts = counts;`);
  const page = await open(site);
  const counts = await page.evaluate(() => globalThis.counts);
  for (let number = 10; number < 40; number++) expect(counts[`Part${number}`]).toBe(1);
  await textIn(page.locator("main")).toMatch(/here\.\s+Quoted\s+Last$/);
});

test("without streaming, blocks come after their typing delay, and earlier messages do not render again", async () => {
  const port = await freePort();
  const source = `globalThis.renders = 0;
    const components = { strong: ({ children }) => { renders++; return children; } };
    createRoot(main).render(h(Chat, { url, stream: false, components }));`;
  const site = await openComponents(source, `http://127.0.0.1:${port}`);
  const answer = ({ history }) =>
    history.length === 0
      ? "**First**"
      : ["Short", { type: "content", blocks: [actions([replyButton("Go")])] }, "word ".repeat(100)];
  await serve({ port, flows: { answer }, chat: { anonymous: true }, server: { allowed_origins: [site] } });
  const page = await open(site);
  for (const text of ["a", "b"]) await page.getByLabel("Write a message").pressSequentially(`${text}\n`);
  await button(page, "Go").waitFor();
  expect([
    await page.getByRole("img", { name: "Typing…" }).count(),
    await page.getByText("word word").count(),
  ]).toEqual([1, 0]);
  await page.getByText("word word").waitFor();
  expect(await page.evaluate(() => globalThis.renders)).toBe(1);
});
