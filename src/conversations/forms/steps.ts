// What one message does to an open form. Nothing here has an effect, so a run after a crash gives the same.
import { paragraph, strong } from "../../document/builders.ts";
import type { Block } from "../../document/nodes.ts";
import { checkAnswer, isBlank, optionsOf, readSubmitted, readTyped } from "./answers.ts";
import { type Control, controlsOf, fieldBlocks, formNode } from "./blocks.ts";
import {
  checkPattern,
  DEFAULT_MAX_LENGTH,
  type Field,
  isIsoDate,
  type Problem,
  type Read,
  type Value,
} from "./field.ts";
import { type Audience, canSkip, currentIndex, entryOf, mayBeEmpty, type OpenForm } from "./open-form.ts";
import { labelFinder } from "./options.ts";
import { fold, MAX_WORD_LENGTH } from "./text.ts";
import { describeProblem, describeValue, summaryOf } from "./wording.ts";
import { en } from "./words/en.ts";

/** What the person did. */
interface FormMessage {
  text: string;
  /** The end of the payload, if they clicked one of the form's buttons. */
  action?: string;
  /** What a submission holds. */
  answers?: Record<string, unknown>;
  /** Set when the text is not their own typed or spoken words, as for a photo or a forwarded message. */
  isNotWords?: boolean;
}

interface NextStep {
  type: "next";
  form: OpenForm;
  /** Repeats the last answer as it was understood, before `blocks`. */
  echo?: Block;
  blocks: Block[];
  /** What was chosen, to show in place of the last field's buttons. */
  choice?: string;
  /** Set when the blocks have the whole form again. */
  replacesForm?: boolean;
}

type FormStep =
  | NextStep
  | { type: "submitted"; values: Record<string, Value>; summary: string }
  | { type: "cancelled" }
  /** A click on the buttons of an earlier field. */
  | { type: "stale" };

const CONTROLS: Control[] = ["done", "back", "skip", "cancel"];

function finish(form: OpenForm, audience: Audience): FormStep {
  const entries = form.fields.map(({ name }) => [name, entryOf(form.values, name)] as const);
  const values = Object.fromEntries(entries.filter(([, value]) => value !== null)) as Record<string, Value>;
  return { type: "submitted", values, summary: summaryOf(form, audience) };
}

function ask(before: OpenForm, audience: Audience, problem?: Problem): NextStep {
  const form = { ...before, step: before.step + 1, isWhole: false, isUnheard: undefined };
  const field = form.fields[currentIndex(form)] as Field;
  return {
    type: "next",
    form,
    blocks: fieldBlocks(form, audience, problem && describeProblem(problem, field, audience)),
  };
}

function answer(before: OpenForm, field: Field, read: Read<Value | null>, audience: Audience): FormStep {
  if (!("value" in read)) return ask(before, audience, read);
  const { value } = read;
  const form = {
    ...before,
    values: { ...before.values, [field.name]: value },
    picked: undefined,
    refused: undefined,
  };
  if (currentIndex(form) < 0) return finish(form, audience);
  const choice = value === null ? audience.words.skip : describeValue(value, field, audience);
  const next = ask(form, audience);
  // A date can be read in more ways than the person meant, so they are told how it was.
  const echo = field.kind === "date" && value !== null ? paragraph(`${field.label}: ${choice}`) : undefined;
  return { ...next, choice, echo };
}

function applyControl(control: Control, form: OpenForm, field: Field, audience: Audience): FormStep {
  if (control === "cancel") return { type: "cancelled" };
  if (control === "done") return answer(form, field, checkAnswer(field, form.picked ?? []), audience);
  if (control === "skip")
    return answer(
      form,
      field,
      canSkip(field) ? { value: field.default ?? null } : { problem: "required" },
      audience,
    );
  const previous = form.fields[currentIndex(form) - 1];
  const values = Object.fromEntries(Object.entries(form.values).filter(([name]) => name !== previous?.name));
  return { ...ask({ ...form, values, picked: undefined }, audience), choice: audience.words.back };
}

function applyClick(action: string, form: OpenForm, field: Field, audience: Audience): FormStep {
  const [step, name] = action.split("-");
  if (step !== String(form.step)) return { type: "stale" };
  const control = controlsOf(form).find((candidate) => candidate === name);
  if (control) return applyControl(control, form, field, audience);
  const value = optionsOf(field, audience.words)?.[Number(name || Number.NaN)]?.value;
  if (value === undefined) return { type: "stale" };
  if (field.kind !== "choices") return answer(form, field, { value }, audience);
  const { picked = [] } = form;
  const toggled = picked.includes(value) ? picked.filter((other) => other !== value) : [...picked, value];
  return ask({ ...form, picked: toggled }, audience);
}

/** A control's word in the person's language or in English. An option with the same label wins over it. */
function typedControl(text: string, field: Field, { words }: Audience): Control | undefined {
  if (text.length > MAX_WORD_LENGTH || labelFinder(optionsOf(field, words) ?? [])(text)) return undefined;
  const typed = fold(text.replace(/^\//, ""));
  const isWord = (name: Control | "exit"): boolean => typed === fold(words[name]) || typed === fold(en[name]);
  const control = isWord("exit") ? "cancel" : CONTROLS.find(isWord);
  return control === "done" && field.kind !== "choices" ? undefined : control;
}

async function applyTyped(
  { text, isNotWords }: FormMessage,
  form: OpenForm,
  field: Field,
  audience: Audience,
): Promise<FormStep> {
  const control = isNotWords ? undefined : typedControl(text, field, audience);
  if (form.isWhole && control !== "cancel") {
    const next = ask(form, audience);
    return { ...next, blocks: [paragraph(audience.words.one_at_a_time), ...next.blocks] };
  }
  if (form.isUnheard && control !== "cancel" && control !== "back") return ask(form, audience);
  if (control) return applyControl(control, form, field, audience);
  if (isNotWords) return ask(form, audience, { problem: "not_text" });
  // In quotation marks, a control's word is an answer like any other.
  const [, quoted] = /^["“„«](.+)["”“»]$/.exec(text.trim()) ?? [];
  const literal = quoted && typedControl(quoted, field, audience) ? quoted : text;
  const read = await checkPattern(field, readTyped(literal, field, audience, form.picked));
  return answer(form, field, read, audience);
}

function readBlank(field: Field, given: unknown, { delivery }: OpenForm): Read<Value | null> {
  // Teams and Google Chat leave out a list whose boxes were all unticked, which must not bring its default back.
  const wasEmptied = field.kind === "choices" && (given !== undefined || delivery !== undefined);
  if (field.default !== undefined && !wasEmptied) return { value: field.default };
  if (field.isRequired) return mayBeEmpty(field) ? { value: [] } : { problem: "required" };
  return { value: null };
}

/** What a refused input starts with when the form is shown again. */
function refillOf(given: unknown, { kind }: Field): string | string[] | undefined {
  if (kind === "date") return isIsoDate(given) ? given : undefined;
  if (kind === "choices" && typeof given === "string") return given.slice(0, DEFAULT_MAX_LENGTH).split(",");
  if (Array.isArray(given)) return given.filter((item) => typeof item === "string").slice(0, 100);
  const text = typeof given === "string" || typeof given === "number" ? String(given) : undefined;
  return text?.slice(0, DEFAULT_MAX_LENGTH).toWellFormed();
}

async function applySubmission(
  answers: Record<string, unknown>,
  before: OpenForm,
  audience: Audience,
): Promise<FormStep> {
  const values: OpenForm["values"] = {};
  const refused: NonNullable<OpenForm["refused"]> = {};
  for (const field of before.fields) {
    const given = entryOf(answers, field.name);
    const read = isBlank(given)
      ? readBlank(field, given, before)
      : await checkPattern(field, readSubmitted(given, field, audience));
    if ("value" in read) values[field.name] = read.value;
    else
      refused[field.name] = { error: describeProblem(read, field, audience), given: refillOf(given, field) };
  }
  const form = { ...before, values, refused, picked: undefined, step: before.step + 1, isWhole: false };
  if (currentIndex(form) < 0) return finish(form, audience);
  const intro = paragraph(audience.words.check);
  if (!audience.isGroup)
    return { type: "next", form, blocks: [intro, formNode(form, audience)], replacesForm: true };
  // A form with the person's answers in it would show them to the whole group, so the first one stays in use.
  const errors = form.fields.flatMap(({ name, label }) => {
    const error = entryOf(refused, name)?.error;
    return error ? paragraph([strong(`${label}:`), ` ${error}`]) : [];
  });
  return { type: "next", form: { ...form, isWhole: true }, blocks: [intro, ...errors] };
}

export async function advance(form: OpenForm, message: FormMessage, audience: Audience): Promise<FormStep> {
  const { action, answers = {} } = message;
  const field = form.fields[currentIndex(form)] as Field;
  if (action === undefined) return applyTyped(message, form, field, audience);
  if (action.endsWith("cancel")) return { type: "cancelled" };
  if (action === "submit") return applySubmission(answers, form, audience);
  // The provider could not open a modal in time.
  if (action === "open") return ask(form, audience);
  return applyClick(action, form, field, audience);
}
