// Which of a question's buttons are of no more use after a message, and what to show in their place.
import type { Audience } from "../forms/open-form.ts";
import type { FormContinues } from "./form-turn.ts";
import type { Question, Understood } from "./questions.ts";

export interface SpentButtons {
  /** The delivery that carried them. */
  delivery: string;
  /** Left out, they are only removed. */
  note?: string;
}

const asChoice = (text: string): string => (text.includes("\n") ? text : `→ ${text}`);

function toSpentButtons(notes: [delivery: string | undefined, note: string | undefined][]): SpentButtons[] {
  // Where one message is named twice, the later note wins.
  return [...new Map(notes)].flatMap(([delivery, note]) => (delivery ? { delivery, note } : []));
}

/** The whole form stays in use while its fields are asked for, unless it is sent again. */
export function spentByStep(
  { delivery, form }: Question,
  { choice, replacesForm }: FormContinues,
): SpentButtons[] {
  const ofField = delivery === form?.delivery ? undefined : delivery;
  return toSpentButtons([
    [ofField, choice && asChoice(choice)],
    [replacesForm ? form?.delivery : undefined, undefined],
  ]);
}

/** All of a question's buttons, with the note on the message that showed the most. */
export const spentWith = ({ delivery, form }: Question, note: string): SpentButtons[] =>
  toSpentButtons([
    [delivery, undefined],
    [form?.delivery ?? delivery, note],
  ]);

/** What became of a question that a message has closed. Nothing, if the message only passed it by. */
export function outcomeNoteOf(
  { form }: Question,
  { text, resume, dismissed }: Understood,
  { words, isGroup }: Audience,
): string | undefined {
  const reason = (resume ?? dismissed)?.reason;
  if (reason) return words[reason];
  if (!resume) return undefined;
  // What someone enters in a form is not for the rest of their group.
  return form && isGroup ? words.submitted : asChoice(text);
}
