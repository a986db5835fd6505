import type { Undelivered } from "../agent.ts";

const CHAT = "Bold, italics, links, lists and code show well.";
const SHOWS: Record<string, [where: string, advice: string]> = {
  web: [
    "a web chat",
    "All of Markdown shows well, with tables, code and maths. A numbered list of products with prices becomes cards.",
  ],
  text: ["a plain-text client", "Formatting is removed, so let the words carry the meaning."],
  telegram: ["Telegram", `${CHAT} Keep paragraphs short and tables narrow.`],
  slack: ["Slack", `${CHAT} So does one table.`],
  discord: ["Discord", `${CHAT} Stay under 2,000 characters where you can, and avoid tables.`],
  teams: ["Microsoft Teams", `${CHAT} So do tables of up to six columns.`],
  gchat: ["Google Chat", `${CHAT} Avoid wide tables.`],
  mattermost: ["Mattermost", `${CHAT} So do headings and tables.`],
  whatsapp: [
    "WhatsApp",
    "Be brief. Bold, italics and short lists show well. Links show as bare addresses. Avoid tables.",
  ],
  instagram: ["Instagram", "There is no formatting. Answer in a few short sentences."],
  sms: [
    "SMS",
    "There is no formatting, and every 160 characters cost money. Answer in a sentence or two, with no emoji.",
  ],
  voice: [
    "a voice call",
    "Speak the caller's language, in a few short sentences. Use no lists, tables, code or links, and name two or three options at most. Never mention other agents or routing.",
  ],
};

const lossOf = ({ reason, arrived, parts }: Undelivered): string =>
  arrived === 0
    ? `An earlier answer of yours never arrived (${reason}).`
    : `An earlier answer of yours arrived only in part, ${arrived} of ${parts} messages (${reason}).`;

const cutOf = (heard: string): string =>
  heard
    ? `Your last answer was interrupted, and the caller heard nothing after "${heard.slice(-200).toWellFormed()}".`
    : "Your last answer was interrupted before the caller heard any of it.";

export function hintFor(channel: string, undelivered: readonly Undelivered[], heard?: string): string {
  const [where, advice] = SHOWS[channel] ?? [channel, "Keep formatting simple."];
  const form = channel === "voice" ? "" : " Write standard Markdown, which is converted for you.";
  const losses = [...undelivered.map(lossOf), ...(heard === undefined ? [] : [cutOf(heard)])];
  return [`You are answering on ${where}.${form} ${advice}`, ...losses].join(" ");
}
