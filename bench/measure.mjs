import { existsSync, readFileSync } from "node:fs";

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

export function time(work) {
  const start = performance.now();
  work();
  return performance.now() - start;
}

/** Median milliseconds of each job. They take turns, so that a noisy moment falls on all of them. */
export function race(jobs, { rounds = 15, warmUp = 3 } = {}) {
  const samples = Object.keys(jobs).map(() => []);
  for (let round = -warmUp; round < rounds; round++) {
    for (const [index, job] of Object.values(jobs).entries()) {
      const elapsed = time(job);
      if (round >= 0) samples[index].push(elapsed);
    }
  }
  return Object.fromEntries(Object.keys(jobs).map((name, index) => [name, median(samples[index])]));
}

/** This process's peak resident memory. On Linux, `maxRSS` starts at that of the process that spawned it. */
export function peakMegabytes() {
  if (!existsSync("/proc/self/status")) return process.resourceUsage().maxRSS / 1024;
  return /VmHWM:\s*(\d+)/.exec(readFileSync("/proc/self/status", "utf8"))[1] / 1024;
}

export function heading(text) {
  console.log(`\n${text}`);
}

/** Prints one figure. A missed target fails the run. */
export function report(name, value, unit, { atMost, atLeast, aside = "" } = {}) {
  const missed = value > atMost || value < atLeast;
  if (missed) process.exitCode = 1;
  const target =
    atMost !== undefined ? `at most ${atMost}${unit}` : atLeast ? `at least ${atLeast}${unit}` : "";
  const figure = `${value.toFixed(value < 10 ? 2 : value < 100 ? 1 : 0)}${unit}`;
  console.log(
    `  ${name.padEnd(36)}${figure.padStart(10)}  ${`${aside} `.padEnd(15)}${target}${missed ? "  MISSED" : ""}`.trimEnd(),
  );
}
