import { isRecord } from "../../../base/records.ts";
import type { Interrupt } from "../../agent.ts";
import { callDetails, recordsOf } from "../plain-data.ts";

/** The id for a pause that a graph was compiled with, such as `interruptBefore`. */
export const BREAKPOINT = "breakpoint";

export interface GraphInterrupt {
  id: string;
  value?: unknown;
}

const PROMPT_FIELDS = ["prompt", "question", "message", "action", "text"];

const isSchema = (value: unknown): value is object => isRecord(value) && isRecord(value.properties);

/** LangChain's human-in-the-loop middleware wants a decision for each call. */
function forMiddleware(id: string, requests: Record<string, unknown>[]): Interrupt {
  const all = (type: string): object => ({ decisions: requests.map(() => ({ type })) });
  const details = requests.map(({ name, args }) => callDetails("tool", name, Object(args)));
  return {
    type: "interrupt",
    id,
    details: details.length > 1 ? details : details[0],
    approve: all("approve"),
    reject: all("reject"),
  };
}

/** Reads what a node passed to `interrupt`. */
export function toInterrupt({ id, value }: GraphInterrupt): Interrupt {
  if (typeof value === "string") return { type: "interrupt", id, prompt: value };
  if (!isRecord(value)) return { type: "interrupt", id, details: value ?? undefined };
  if (value.type === "interrupt") return { ...(value as unknown as Interrupt), id };
  const requests = recordsOf(value.actionRequests ?? value.action_requests);
  if (requests.length > 0) return forMiddleware(id, requests);
  // A bare schema, as in `interrupt(schema)`, is a form with no prompt.
  if (value.type === "object" && isSchema(value)) return { type: "interrupt", id, form: value };

  const field = PROMPT_FIELDS.find((name) => typeof value[name] === "string") ?? "prompt";
  const { [field]: prompt, options, choices, approve, reject, ...others } = value;
  // Under these names, anything but a schema and a number is a detail like any other.
  const taken = {
    ...(isSchema(others.form) && { form: others.form }),
    ...(typeof others.expires_in_ms === "number" && {
      expires_in_ms: others.expires_in_ms,
      expired: others.expired,
    }),
  };
  const rest = Object.fromEntries(Object.entries(others).filter(([name]) => !Object.hasOwn(taken, name)));
  const details = Object.keys(rest).length > 0 ? rest : undefined;
  const offered = options ?? choices;
  return {
    type: "interrupt",
    id,
    prompt: prompt as string | undefined,
    details,
    options: Array.isArray(offered) ? offered : undefined,
    approve,
    reject,
    ...taken,
  };
}
