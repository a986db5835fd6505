import { onTestFinished } from "vitest";
import { loadVoice } from "../../src/voice/index.ts";
import { converse, folder } from "./agents.ts";

/** Voice for one flow. `turns` has what its function was given, and `history` reads what is stored. */
export async function startVoice(agent, config = {}, { flow, ...options } = {}) {
  const [turns, log] = [[], []];
  const recording = (turn) => turns.push(turn) && agent(turn);
  const { patois, agents } = await converse({ agent: agent.stream ? agent : recording, ...flow }, options);
  const write = (fields, message) => log.push(`${message} ${fields.reason}`);
  const logger = { debug() {}, info() {}, warn: write, error: write };
  const voice = await loadVoice(patois, agents, { voice: config, folder, logger });
  onTestFinished(() => voice.close());
  return { voice, patois, turns, log, history: (call) => historyOf(patois, call) };
}

export async function historyOf(patois, { conversation }) {
  const { database } = await patois.engine;
  const rows = await database.read((queries) =>
    queries
      .selectFrom("messages")
      .select("content")
      .where("conversation", "=", conversation ?? "")
      .orderBy("seq")
      .execute(),
  );
  return rows.map(({ content }) => content);
}

/** Says something on a call, and hears the reply: all of it, or as much as `heard`. */
export async function talk(call, text, heard) {
  const [reply, sentences] = [call.reply(text), []];
  for await (const sentence of reply) sentences.push(sentence);
  reply.finish(heard);
  return sentences;
}

export const finalsIn = (events) =>
  events.flatMap(({ is_final, role, content }) => (is_final ? `${role}: ${content}` : []));
export const statesIn = (events) => events.flatMap(({ state }) => state ?? []);
