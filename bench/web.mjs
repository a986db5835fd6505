import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { chromium } from "playwright-core";
import { heading, median, report } from "./measure.mjs";

const [ANSWER_CHARACTERS, TOKEN_CHARACTERS, ROUNDS] = [20_000, 16, 3];
const here = fileURLToPath(new URL(".", import.meta.url));

const ELEMENTS = {
  patois: [
    'import { Message } from "../dist/react/index.js"',
    "h(Message, { content: text, streaming: true })",
  ],
  streamdown: ['import { Streamdown } from "streamdown"', "h(Streamdown, { isAnimating: true }, text)"],
};

async function bundle(contents, options) {
  const settings = {
    bundle: true,
    write: false,
    minify: true,
    define: { "process.env.NODE_ENV": '"production"' },
    ...options,
  };
  return (await build({ stdin: { contents, resolveDir: here }, ...settings })).outputFiles[0].text;
}

/** Each token is a timer's task, since Chromium counts no script time for what runs after an `await`. */
const pageScript = ([imports, element]) => `${imports};
  import { createElement as h } from "react"; import { flushSync } from "react-dom"; import { createRoot } from "react-dom/client";
  const root = createRoot(document.querySelector("main"));
  globalThis.feed = (answer, from, to) => new Promise((done) => {
    const next = (end) => setTimeout(() => {
      if (end > to) return done();
      const text = answer.slice(0, end);
      flushSync(() => root.render(${element}));
      // The next token waits until React has nothing left to do.
      scheduler.postTask(() => next(end + ${TOKEN_CHARACTERS}), { priority: "background" });
    });
    next(from + ${TOKEN_CHARACTERS});
  });`;

/** Script time for each quarter of the answer, by Chromium's own count. */
async function stream(browser, content, answer) {
  const page = await browser.newPage();
  await page.route("**", (route) => route.abort());
  await page.setContent("<main></main>");
  await page.addScriptTag({ content });
  const session = await page.context().newCDPSession(page);
  await session.send("Performance.enable");
  const scriptMs = async () =>
    (await session.send("Performance.getMetrics")).metrics.find(({ name }) => name === "ScriptDuration")
      .value * 1000;
  const quarters = [];
  for (let from = 0; from < answer.length; from += answer.length / 4) {
    const before = await scriptMs();
    await page.evaluate((given) => globalThis.feed(...given), [answer, from, from + answer.length / 4]);
    quarters.push((await scriptMs()) - before);
  }
  if ((await page.innerText("main")).length < answer.length / 2) throw new Error("The answer was not shown.");
  await page.close();
  return quarters;
}

export async function run(answers) {
  heading("Message, minified and gzipped, without React or what it loads on demand");
  const code = await bundle('export { Message } from "../dist/react/index.js"', {
    format: "esm",
    external: ["react", "./katex*", "./highlight*", "./emoji*"],
  });
  report("patois", gzipSync(code, { level: 9 }).length / 1000, " KB", { atMost: 70 });

  // The same quarter four times, so that a later token costs more only because it is later.
  const all = answers.join("\n\n");
  const quarter = all.slice(0, ANSWER_CHARACTERS / 4 - 8);
  const answer = `${quarter}${quarter.split("```").length % 2 === 0 ? "\n```" : ""}`
    .padEnd(ANSWER_CHARACTERS / 4, "\n")
    .repeat(4);
  const alias = { react: `${here}node_modules/react` };
  const scripts = await Promise.all(
    Object.values(ELEMENTS).map((element) => bundle(pageScript(element), { alias })),
  );
  const browser = await chromium.launch({
    executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium",
    args: ["--disable-background-networking", "--disable-component-update"],
  });
  try {
    const runs = scripts.map(() => []);
    for (let round = 0; round < ROUNDS; round++)
      for (const [index, script] of scripts.entries())
        runs[index].push(await stream(browser, script, answer));
    const [ours, peer] = runs.map((list) => median(list.map((quarters) => quarters.reduce((a, b) => a + b))));
    const [ourGrowth, peerGrowth] = runs.map((list) =>
      median(list.map((quarters) => quarters[3] / quarters[1])),
    );
    heading(`Script time to stream ${ANSWER_CHARACTERS} characters, ${TOKEN_CHARACTERS} at a time`);
    report("Streamdown", peer, " ms");
    report("patois", ours / peer, "×", { atMost: 0.33, aside: `${Math.round(ours)} ms` });
    heading("The last quarter's time, as a multiple of the second's");
    report("Streamdown", peerGrowth, "×");
    report("patois", ourGrowth, "×", { atMost: 1.25 });
  } finally {
    await browser.close();
  }
}
