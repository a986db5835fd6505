import { render } from "../dist/index.js";
import { pathological } from "../test/support/pathological.mjs";
import { heading, report, time } from "./measure.mjs";

const CHANNELS = [
  "telegram",
  "slack",
  "discord",
  "whatsapp",
  "teams",
  "gchat",
  "sms",
  "email",
  "voice",
  "web",
];
const [SMALL, LARGE] = [50_000, 500_000];
/** Below this, a ratio measures the timer. */
const FLOOR_MS = 5;

const cost = (input, channel, rounds) =>
  Math.min(...Array.from({ length: rounds }, () => time(() => render(input, channel))));

export function run() {
  heading("Hostile input: the time for 10× the text, on the worst channel (quadratic would be 100×)");
  for (const [name, make] of Object.entries(pathological)) {
    const results = CHANNELS.map((channel) => {
      const large = cost(make(LARGE), channel, 1);
      return { large, ratio: large / Math.max(FLOOR_MS, cost(make(SMALL), channel, 2)) };
    });
    const slowest = Math.max(...results.map(({ large }) => large));
    report(name, Math.max(...results.map(({ ratio }) => ratio)), "×", {
      aside: `${slowest.toFixed(0)} ms`,
      atMost: 30,
    });
  }
}
