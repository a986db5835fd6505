// The `chat` section of the config.

import { z } from "zod";
import { count, flag, numeric, positiveInt, section } from "../base/validation.ts";
import { en } from "../document/languages/en.ts";
import type { ChatWords } from "../document/languages/language.ts";
import { en as FORM_WORDS } from "./forms/words/en.ts";
import type { FormWords } from "./forms/words/words.ts";
import { type HandoffSettings, handoffSchema } from "./handoff/settings.ts";

/** What the gateway says for itself, in English. */
export const WORDS: ChatWords = en.chat;

/** The settings under `chat` that an entry of `channels` can override. */
export interface ChatAppSettings {
  /** `collect` joins messages that come close together or during a turn. `interrupt` also stops the running turn. */
  bursts: "each" | "collect" | "interrupt";
  /** Turns on `/stop` and `/new`. */
  commands: boolean;
  /** In a thread that the bot has joined, no further mention is needed. */
  follow_threads: boolean;
  /** How many unaddressed group messages are kept as context. */
  group_context: number;
  /** Draws wide tables, display maths and diagrams that the channel cannot show, and attaches very long code. */
  pictures: boolean;
  /** For each person on a chat app, each token's user, and each anonymous address. */
  turns_per_minute: number;
}

export interface ChatSettings extends ChatAppSettings {
  default_flow?: string;
  /** Lets callers with no key or token use the chat routes. */
  anonymous: boolean;
  timeout_ms: number;
  max_input_characters: number;
  max_answer_characters: number;
  /** How many earlier messages an agent is given. */
  history_messages: number;
  /** The most that those may come to, by an estimate. */
  history_tokens: number;
  /** Turns from chat apps under way in each process. */
  concurrency: number;
  /** The least time between two updates of a preview. */
  preview_ms: number;
  /** On a channel with neither typing nor edits, such as SMS: how long a person waits before `words.working` is sent. */
  long_wait_ms: number;
  /** How long a webhook that can carry the answer waits for it. */
  inline_ms: number;
  /** Deletes conversations that have been idle this long. By default they are kept. */
  retention_days?: number;
  /** Human takeover. */
  handoff: HandoffSettings;
  /** Its own keys are the configured words, and it inherits the rest in English. `wordsIn` gives those to say. */
  words: ChatWords;
  /** Replaces what Patois says in a form, in every language. */
  form_words: Partial<FormWords>;
}

export const chatAppShape: { [Name in keyof ChatAppSettings]: z.ZodType<ChatAppSettings[Name]> } = {
  bursts: z.enum(["each", "collect", "interrupt"]),
  commands: flag,
  follow_threads: flag,
  pictures: flag,
  group_context: numeric(z.int().min(0).max(200)),
  turns_per_minute: positiveInt(),
};

/** A setting for each of the built-in texts, which replaces it. */
const replacementsFor = (texts: object) =>
  z.strictObject(
    Object.fromEntries(Object.keys(texts).map((name) => [name, z.string().trim().min(1).optional()])),
  );

const words = replacementsFor(WORDS).transform((given): ChatWords => {
  const configured = Object.entries(given).filter(([, text]) => text !== undefined);
  return Object.assign(Object.create(WORDS), Object.fromEntries(configured));
});

export const chatSchema = section(
  z.strictObject({
    default_flow: z.string().min(1).optional(),
    anonymous: flag.default(false),
    bursts: chatAppShape.bursts.default("each"),
    commands: chatAppShape.commands.default(false),
    pictures: chatAppShape.pictures.default(false),
    follow_threads: chatAppShape.follow_threads.default(false),
    group_context: chatAppShape.group_context.default(0),
    turns_per_minute: chatAppShape.turns_per_minute.default(60),
    timeout_ms: count(300_000),
    max_input_characters: count(32_000, 1_000_000),
    max_answer_characters: count(1_000_000, 4_000_000),
    history_messages: numeric(z.int().min(0).max(1000)).default(50),
    history_tokens: numeric(z.int().min(0)).default(32_000),
    concurrency: count(100, 10_000),
    preview_ms: count(1000),
    long_wait_ms: count(15_000),
    inline_ms: numeric(z.int().min(0).max(14_000)).default(10_000),
    retention_days: numeric(z.number().positive()).optional(),
    handoff: handoffSchema,
    words: section(words),
    form_words: section(replacementsFor(FORM_WORDS)),
  }),
) as z.ZodType<ChatSettings>;
