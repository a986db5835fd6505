// An AG-UI agent's interrupts as questions, and the person's answers as its `resume`.
// https://docs.ag-ui.com/concepts/interrupts

import { isRecord } from "../../../base/records.ts";
import type { Decision, Interrupt } from "../../agent.ts";
import { toInterrupt as fromGraphValue } from "../langgraph/interrupts.ts";
import { callDetails } from "../plain-data.ts";
import { argsOf, type Message, type Pause, parseOrUndefined } from "./events.ts";

const APPROVAL = { approve: { approved: true }, reject: { approved: false } };

/** How to ask for a value that fits the schema. */
function askingFor({ reason, responseSchema: schema, toolCallId }: Pause): Partial<Interrupt> {
  if (!schema) {
    if (reason === "tool_call" || toolCallId) return APPROVAL;
    return reason === "input_required" ? { options: [] } : {};
  }
  if (schema.type === "boolean") return {};
  if (Array.isArray(schema.enum))
    return { options: schema.enum.map((value) => ({ label: String(value), value })) };
  if (!isRecord(schema.properties)) return { options: [] };
  const required = Array.isArray(schema.required) ? schema.required : [];
  const isApproval = "approved" in schema.properties && required.every((name) => name === "approved");
  return isApproval ? APPROVAL : { form: schema };
}

export function toQuestion(pause: Pause, messages: readonly Message[]): Interrupt {
  const { id, message, toolCallId, isLegacy, value } = pause;
  if (isLegacy)
    return fromGraphValue({ id, value: (typeof value === "string" && parseOrUndefined(value)) || value });
  const call = messages
    .flatMap(({ toolCalls }) => toolCalls ?? [])
    .findLast((made) => made.id === toolCallId);
  const details = call && callDetails("Tool", call.function.name, argsOf(call));
  return { type: "interrupt", id, prompt: message ?? undefined, details, ...askingFor(pause) };
}

/** The part of a run's input that ends the pauses. One that is unanswered, cancelled or out of time ends as cancelled. */
export function resumeOf(
  pauses: readonly Pause[],
  answers: readonly Decision[],
): { resume?: object[]; command?: object } {
  if (pauses.length === 0) return {};
  if (pauses[0]?.isLegacy) return answers[0] ? { command: { resume: answers[0].value } } : {};
  const resume = pauses.map(({ id, expiresAt }) => {
    const answer = answers.find((decision) => decision.id === id);
    const isExpired = Date.parse(expiresAt ?? "") <= Date.now();
    return answer && !answer.reason && !isExpired
      ? { interruptId: id, status: "resolved", payload: answer.value }
      : { interruptId: id, status: "cancelled" };
  });
  return { resume };
}
