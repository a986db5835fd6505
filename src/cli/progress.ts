const WIDTH = 30;
const REDRAW_MS = 100;

interface ProgressBar {
  step(): void;
  /** Prints a line above the bar. */
  say(line: string): void;
  end(): void;
}

/** A bar on standard error. Where that is no terminal, it is a line for each tenth. */
export function createProgress(total: number): ProgressBar {
  const { stderr } = process;
  const clear = stderr.isTTY ? "\r\x1b[K" : "";
  let done = 0;
  let drawnAt = 0;
  let tenths = 0;
  const bar = (): string => `[${"#".repeat((WIDTH * done) / total).padEnd(WIDTH, ".")}] ${done}/${total}`;
  const draw = (): void => {
    drawnAt = Date.now();
    if (stderr.isTTY) stderr.write(clear + bar());
  };
  draw();
  return {
    step() {
      done++;
      const reached = Math.floor((10 * done) / total);
      if (!stderr.isTTY && reached > tenths) stderr.write(`${bar()}\n`);
      if (Date.now() - drawnAt > REDRAW_MS) draw();
      tenths = reached;
    },
    say(line) {
      stderr.write(`${clear}${line}\n`);
      draw();
    },
    end() {
      if (stderr.isTTY) stderr.write(`${clear}${bar()}\n`);
    },
  };
}
