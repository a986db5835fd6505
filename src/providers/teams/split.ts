import type { TeamsMessage } from "../../channels/teams/index.ts";

/**
 * Teams shows an activity's text, and each card that is not in a carousel, as a message of its own. It gives no id
 * for an activity that makes several, and refuses one as an edit, with 400 BadSyntax.
 */
export function splitActivity(message: TeamsMessage): TeamsMessage[] {
  const { attachments = [], attachmentLayout, ...words } = message;
  const groups = attachmentLayout === "carousel" ? [attachments] : attachments.map((card) => [card]);
  const cards = groups.map(
    (group): TeamsMessage => ({
      type: "message",
      attachments: group,
      ...(attachmentLayout && { attachmentLayout }),
    }),
  );
  const pieces = words.text ? [words, ...cards] : cards;
  return pieces.length > 1 ? pieces : [message];
}
