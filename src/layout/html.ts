const ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };
const SPECIAL = /[&<>]/;

const entityFor = (character: string): string => ENTITIES[character] ?? character;

/** For text between tags, in HTML, XML and Slack's mrkdwn alike. */
export function escapeHtml(text: string): string {
  // On long text, three simple scans are faster than one for all three.
  const hasSpecial =
    text.length < 48 ? SPECIAL.test(text) : text.includes("&") || text.includes("<") || text.includes(">");
  return hasSpecial ? text.replace(/[&<>]/g, entityFor) : text;
}

/** For a value in double quotes. */
export function escapeAttribute(value: string): string {
  return /[&<>"]/.test(value) ? value.replace(/[&<>"]/g, entityFor) : value;
}
