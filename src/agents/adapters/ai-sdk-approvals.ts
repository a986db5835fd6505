// An AI SDK tool with `needsApproval` ends the stream. The SDK runs it when it is next given the same messages, its
// own response, and the decision as the very last message.

import type { HistoryMessage, Interrupt, Turn } from "../agent.ts";
import { earlyPartOf, promptOf } from "../prompt.ts";
import { callDetails } from "./plain-data.ts";

export interface ApprovalRequest {
  approvalId: string;
  tool: string;
  args: Record<string, unknown>;
  /** The SDK passes the decision on to a provider that runs the tool itself. */
  providerExecuted?: boolean;
}

interface Exchange {
  /** The conversation up to the message that led to the tool calls. */
  conversation: HistoryMessage[];
  /** The SDK's messages since then. Nothing else may come between them. */
  toolMessages: unknown[];
}

interface PendingApproval extends Exchange {
  interruptId: string;
  requests: ApprovalRequest[];
}

const MEMORY_NAME = "ai-sdk approval";

const asUserMessage = (turn: Turn): HistoryMessage => ({ role: "user", content: promptOf(turn) });

/** The exchange with the person's decision added, if that is what this turn brings. */
async function decidedExchange(turn: Turn): Promise<Exchange | undefined> {
  const { resume, memory, newHistory } = turn;
  const pending = resume && (await memory.get<PendingApproval>(MEMORY_NAME));
  if (!resume || pending?.interruptId !== resume.id) return undefined;
  const early = earlyPartOf(turn);
  const decisions = pending.requests.map(({ approvalId, providerExecuted }) => ({
    type: "tool-approval-response",
    approvalId,
    approved: resume.value === true,
    providerExecuted,
  }));
  return {
    conversation: [...pending.conversation, ...newHistory, ...(early ? [asUserMessage(early)] : [])],
    toolMessages: [...pending.toolMessages, { role: "tool", content: decisions }],
  };
}

export async function withContinuation(turn: Turn): Promise<Turn> {
  const exchange = await decidedExchange(turn);
  return exchange ? { ...turn, continuation: [...exchange.conversation, ...exchange.toolMessages] } : turn;
}

/** Stores what a later turn needs to go on, and gives one question for all the calls. */
export async function askApproval(
  turn: Turn,
  requests: ApprovalRequest[],
  response: readonly unknown[],
): Promise<Interrupt> {
  const exchange = (await decidedExchange(turn)) ?? {
    conversation: [...turn.history, asUserMessage(turn)],
    toolMessages: [],
  };
  const id = requests.map(({ approvalId }) => approvalId).join();
  const pending: PendingApproval = {
    conversation: exchange.conversation,
    toolMessages: [...exchange.toolMessages, ...response],
    interruptId: id,
    requests,
  };
  await turn.memory.set({ [MEMORY_NAME]: pending });
  const details = requests.map(({ tool, args }) => callDetails("Tool", tool, args));
  return { type: "interrupt", id, details: details.length > 1 ? details : details[0] };
}

export async function forgetApproval({ resume, dismissed, memory }: Turn): Promise<void> {
  if ((resume || dismissed) && (await memory.get(MEMORY_NAME)))
    await memory.set({ [MEMORY_NAME]: undefined });
}
