import { escapeAttribute, escapeHtml } from "../../layout/html.ts";
import type { VoiceConfig } from "../config.ts";

/** Hands a call to the relay at `url`. What follows `<Connect>` is heard only if the socket ends before the call. */
export function relayTwiml(url: string, greeting: string, { language, twilio, words }: VoiceConfig): string {
  const attributes = {
    url,
    welcomeGreeting: greeting,
    language,
    dtmfDetection: true,
    // By default Twilio drops keys and words that come while it is speaking, such as a choice during a menu.
    reportInputDuringAgentSpeech: "any",
    ...twilio?.attributes,
  };
  const written = Object.entries(attributes).flatMap(([name, value = ""]) =>
    value === "" ? [] : ` ${name}="${escapeAttribute(String(value))}"`,
  );
  const say = `<Say${language ? ` language="${language}"` : ""}>${escapeHtml(words.unavailable)}</Say>`;
  return `<?xml version="1.0" encoding="UTF-8"?><Response><Connect><ConversationRelay${written.join("")}/></Connect>${say}<Hangup/></Response>`;
}
