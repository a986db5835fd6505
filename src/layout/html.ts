const ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };
const SPECIAL = /[&<>]/;

const entityFor = (character: string): string => ENTITIES[character] ?? character;

/** For text between tags, in HTML, XML and Slack's mrkdwn alike. */
export function escapeHtml(text: string): string {
  return SPECIAL.test(text) ? text.replace(/[&<>]/g, entityFor) : text;
}

/** For a value in double quotes. */
export function escapeAttribute(value: string): string {
  return /[&<>"]/.test(value) ? value.replace(/[&<>"]/g, entityFor) : value;
}
