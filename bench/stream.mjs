import { StreamingMarkdownRenderer } from "chat";
import { channels, createStream } from "../dist/index.js";
import { heading, race, report } from "./measure.mjs";

/** About one token. */
const CHUNK = 4;
const SMALL = 4000;

function patois(text, channel) {
  const stream = createStream(channel);
  for (let at = 0; at < text.length; at += CHUNK) {
    stream.push(text.slice(at, at + CHUNK));
    stream.preview();
  }
  stream.end();
}

function chatSdk(text) {
  const renderer = new StreamingMarkdownRenderer();
  for (let at = 0; at < text.length; at += CHUNK) {
    renderer.push(text.slice(at, at + CHUNK));
    renderer.render();
  }
  renderer.finish();
}

function compare(name, [small, large], play, { atMost, rounds = 5 } = {}) {
  const times = race({ small: () => play(small), large: () => play(large) }, { rounds, warmUp: 1 });
  const perChunk = (1000 * times.large) / (large.length / CHUNK);
  report(name, times.large / times.small, "×", { atMost, aside: `${perChunk.toFixed(0)} µs/chunk` });
}

export function run(answers) {
  // The long text is the short one ten times, so that only the length differs.
  const sample = answers.filter(
    (answer) => answer.length < SMALL / 2 && answer.includes("**") && !answer.includes("```"),
  );
  const short = `${(sample.length > 0 ? sample : answers).join("\n\n").slice(0, SMALL)}\n\n`;
  const texts = [short, short.repeat(10)];

  heading("Streaming with a preview after every chunk: the time for 10× the text");
  for (const name of Object.keys(channels))
    compare(name, texts, (text) => patois(text, name), { atMost: 12 });
  compare("Chat SDK", texts, chatSdk, { rounds: 1 });

  heading("The same, where the whole answer is one block");
  const blocks = {
    paragraph: ["", "One more **sentence** goes here. "],
    list: ["", "- an item of the list\n"],
    code: ["```js\n", "total += next();\n"],
  };
  for (const [name, [before, unit]] of Object.entries(blocks)) {
    const sized = [SMALL, SMALL * 10].map((size) => before + unit.repeat(size / unit.length));
    compare(`${name}, on Telegram`, sized, (text) => patois(text, "telegram"), { atMost: 12 });
  }
}
