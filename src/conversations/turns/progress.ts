// The steps of an agent's checklist: checked as they come, and settled when the turn ends.

import { MAX_PROGRESS_STEPS, type ProgressStep } from "../../agents/agent.ts";
import { describe, PatoisError } from "../../base/errors.ts";
import { isRecord } from "../../base/records.ts";
import { oneLine } from "../../base/text.ts";
import type { StepStatus } from "../../document/nodes.ts";
import { shorten } from "../../layout/measure.ts";
import { nonBlank } from "../../read/shapes.ts";

export type Steps = readonly Required<ProgressStep>[];

const MAX_TITLE_LENGTH = 150;
const STATUSES: readonly StepStatus[] = ["pending", "running", "done", "failed"];

const refuse = (reason: string): PatoisError =>
  new PatoisError("invalid-input", `A progress event ${reason}.`);

function readStep(given: unknown): Steps[number] {
  const { title, status = "pending" } = isRecord(given) ? given : { title: given };
  if (typeof title !== "string" || !nonBlank.accepts(title))
    throw refuse(`needs a title for each step, but one has ${describe(title)}`);
  const known = STATUSES.find((candidate) => candidate === status);
  if (!known) throw refuse(`has the status ${describe(status)}, which is none of ${STATUSES.join(", ")}`);

  return { title: shorten(oneLine(title), MAX_TITLE_LENGTH).toWellFormed(), status: known };
}

export function readSteps(given: unknown): Steps {
  if (!Array.isArray(given)) throw refuse(`needs a list of steps, but has ${describe(given)}`);
  if (given.length > MAX_PROGRESS_STEPS)
    throw refuse(`may have ${MAX_PROGRESS_STEPS} steps, but has ${given.length}`);
  return given.map(readStep);
}

export const runningStepOf = (steps: Steps): Steps[number] | undefined =>
  steps.find(({ status }) => status === "running");

/** Nothing runs once the turn is over, so the steps that did get this status. */
export const settleSteps = (steps: Steps, status: StepStatus): Steps =>
  steps.map((step) => (step.status === "running" ? { ...step, status } : step));
