// A turn's part in a form: who it is put to, and what a message to it leads to.
import type { TurnMessage } from "../../agents/agent.ts";
import type { Block } from "../../document/nodes.ts";
import type { Choice } from "../../layout/format.ts";
import { todayIn } from "../forms/dates.ts";
import { type Audience, currentIndex } from "../forms/open-form.ts";
import { advance } from "../forms/steps.ts";
import { formWordsIn } from "../forms/words/index.ts";
import { UNDETERMINED } from "../language.ts";
import type { ChatSettings } from "../settings.ts";
import type { TurnChannel } from "./hints.ts";
import { type ForForm, payloadPrefixOf, type Question, type Understood } from "./questions.ts";

interface FormDeps {
  settings: Pick<ChatSettings, "form_words">;
  /** The project's time zone, which says what day "tomorrow" is. */
  timeZone?: string;
}

interface FormPlace {
  channel: TurnChannel;
  isGroup: boolean;
  choices?: readonly Choice[];
}

/** The form goes on, and the agent is not run. */
export interface FormContinues {
  question: Question;
  echo?: Block;
  blocks: Block[];
  /** What was chosen, to show in place of the last field's buttons. */
  choice?: string;
  replacesForm?: boolean;
}

/** A caller may name any language, and Intl throws on a tag that it cannot read. */
function localeOf(language: string | undefined): string | undefined {
  if (!language || language === UNDETERMINED) return undefined;
  try {
    return Intl.NumberFormat.supportedLocalesOf(language.replaceAll("_", "-"))[0];
  } catch {
    return undefined;
  }
}

export function audienceOf(
  deps: FormDeps,
  question: Question,
  { channel, isGroup, choices }: FormPlace,
): Audience {
  const id = payloadPrefixOf(question);
  // The agent's own buttons may have taken the first numbers.
  const firstOption = choices?.find(({ payload }) => payload === `${id}:${question.form?.step}-0`);
  return {
    id,
    words: formWordsIn(question.language, deps.settings.form_words),
    locale: localeOf(question.language),
    today: todayIn(deps.timeZone),
    firstNumber: firstOption?.number ?? 1,
    isSpoken: channel.isSpoken,
    optOutWords: channel.optOutWords,
    isGroup,
  };
}

/** A voice note counts as words, since its transcript is the message's text. */
const isNotWords = ({ text, files, forwards, sticker, location, contacts }: TurnMessage): boolean =>
  files.some(({ transcript }) => !transcript) ||
  !!(forwards ?? sticker ?? location ?? contacts) ||
  // The marker of an attachment that was not downloaded.
  /^\[[^\]\n]*\]$/.test(text);

export async function continueForm(
  question: Question,
  { form, text, action }: ForForm,
  messages: readonly TurnMessage[],
  audience: Audience,
): Promise<Understood | FormContinues | { refusal: "answered" }> {
  const { id, cancelled } = question;
  const message = { text, action, answers: messages.at(-1)?.form, isNotWords: messages.some(isNotWords) };
  const step = await advance(form, message, audience);
  switch (step.type) {
    case "stale":
      return { refusal: "answered" };
    case "cancelled":
      return { text: audience.words.cancel, resume: { id, value: cancelled, reason: "cancelled" } };
    case "submitted":
      return { text: step.summary, resume: { id, value: step.values } };
    default: {
      const { delivery: _, ...asked } = question;
      return { ...step, question: { ...asked, form: step.form, askedAt: Date.now() } };
    }
  }
}

/** The question after a caller has cut short a step of its form. A field that is asked again was heard before. */
export function withFieldUnheard(before: Question | undefined, after: Question): Question {
  if (!before?.form || !after.form) return after;
  const isUnheard = before.form.isUnheard || currentIndex(before.form) !== currentIndex(after.form);
  return { ...after, form: { ...after.form, isUnheard } };
}
