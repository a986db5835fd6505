// The tokens that both servers relay. The request's text is "<tokens> <pause in ms>".
import { setTimeout as sleep } from "node:timers/promises";
import { peakMegabytes } from "../measure.mjs";

const TEXT = `We have several kettles that would suit a small kitchen, and **two** of them are in stock today.

- The *glass kettle* boils 1.7 litres in about four minutes, and costs €39.
- The *gooseneck* pours slowly, which is what you want for filter coffee. See [the guide](https://example.com/guide).

Either one comes with a two-year warranty, and you can send it back within thirty days if it is not right for you.

`;
const TOKENS = TEXT.match(/\s*\S{1,6}/g);

export async function* agent({ text }) {
  const [count, pauseMs] = text.split(" ").map(Number);
  for (let index = 0; index < count; index++) {
    yield (index > 0 && index % TOKENS.length === 0 ? "\n\n" : "") + TOKENS[index % TOKENS.length];
    if (pauseMs > 0) await sleep(pauseMs);
  }
}

function cpuSeconds() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

process.on("message", (wanted) => process.send(wanted === "cpu" ? cpuSeconds() : peakMegabytes()));
