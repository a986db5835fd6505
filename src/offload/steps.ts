// Lets synchronous code have its rare slow steps done off the event loop, while the usual case stays synchronous.
//
// It works as React's Suspense does. A slow step starts its work and throws. When that work is done, the code is
// run again from the start, and each step that it has passed gives its recorded outcome at once.

type Outcome = { value: unknown } | { error: unknown };

interface Run {
  outcomes: Outcome[];
  next: number;
}

class Suspended {
  readonly until: Promise<unknown>;

  constructor(until: Promise<unknown>) {
    this.until = until;
  }
}

let current: Run | undefined;

function within<Result>(run: Run | undefined, work: () => Result): Result {
  const outer = current;
  current = run;
  try {
    return work();
  } finally {
    current = outer;
  }
}

function outcomeOf(work: () => unknown): Outcome {
  try {
    return { value: within(undefined, work) };
  } catch (error) {
    return { error };
  }
}

/** One step of `inSteps`. `work` may return a promise only if `canWait`, which is false outside `inSteps`. */
export function step<Result>(work: (canWait: boolean) => Result | Promise<Result>): Result {
  if (!current) return work(false) as Result;
  const { outcomes } = current;
  const index = current.next++;
  const outcome = outcomes[index] ?? outcomeOf(() => work(true));
  outcomes[index] = outcome;
  if ("error" in outcome) throw outcome.error;
  if (!(outcome.value instanceof Promise)) return outcome.value as Result;
  throw new Suspended(
    outcome.value.then(
      (value) => outcomes.splice(index, 1, { value }),
      (error) => outcomes.splice(index, 1, { error }),
    ),
  );
}

function attempt<Result>(work: () => Result, outcomes: Outcome[]): Result | Promise<Result> {
  try {
    return within({ outcomes, next: 0 }, work);
  } catch (thrown) {
    if (!(thrown instanceof Suspended)) throw thrown;
    return thrown.until.then(() => attempt(work, outcomes));
  }
}

/**
 * Runs `work`, and returns a promise only if one of its steps was slow. `work` may run several times, so it must
 * have no side effects, must take the same steps each time, and must rethrow what it does not recognise.
 * @example const prepared = await inSteps(() => routeAndRender(identity, job, connections));
 */
export function inSteps<Result>(work: () => Result): Result | Promise<Result> {
  return attempt(work, []);
}
