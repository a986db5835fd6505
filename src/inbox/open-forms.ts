// The form behind a click, for a platform that wants a modal in its response to that click.
import { setTimeout as sleep } from "node:timers/promises";
import { formNode } from "../conversations/forms/blocks.ts";
import { audienceOf } from "../conversations/turns/form-turn.ts";
import { payloadPrefixOf } from "../conversations/turns/questions.ts";
import { stateOf } from "../conversations/turns/state.ts";
import type { TurnDeps } from "../conversations/turns/turn-request.ts";
import type { Form } from "../document/nodes.ts";
import type { FindForm, InboundMessage } from "../providers/core/inbound.ts";
import { type Endpoint, queueOf } from "./endpoints.ts";

/** Discord allows three seconds for the response. After this long the click gets a turn, which asks field by field. */
const MAX_LOOKUP_MS = 1500;

async function lookUp(deps: TurnDeps, endpoint: Endpoint, click: InboundMessage): Promise<Form | undefined> {
  const conversation = await deps.conversations.findByQueue(queueOf(endpoint, click.chat, click.thread));
  const question = conversation && stateOf(conversation).question;
  if (!question?.form || question.isUnheard || Date.now() >= (question.expiry?.at ?? Infinity))
    return undefined;
  if (question.user !== click.user.id || click.payload !== `${payloadPrefixOf(question)}:open`)
    return undefined;
  const place = { channel: endpoint.definition, isGroup: click.isGroup === true };
  return formNode(question.form, audienceOf(deps, question, place));
}

export function formFinder(deps: TurnDeps, endpoint: Endpoint): FindForm {
  return async (click) => {
    if (!click.payload?.endsWith(":open")) return undefined;
    const tooLate = sleep(MAX_LOOKUP_MS, undefined, { ref: false });
    return Promise.race([lookUp(deps, endpoint, click).catch(() => undefined), tooLate]);
  };
}
