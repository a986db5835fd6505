import { type Inbound, jsonOf, readOrIgnore, unauthorized, type WebhookReply } from "../core/inbound.ts";
import { createVerifier, type Issuer } from "../core/jwt.ts";
import type { Activity } from "./activity.ts";
import { CARD_ACTION, readActivity } from "./events.ts";

/** Without a reply of this form, the card shows an error although its action was taken. */
const cardActionReply = (isAdmitted: boolean): WebhookReply => ({
  body: {
    statusCode: 200,
    type: "application/vnd.microsoft.activity.message",
    value: isAdmitted ? "✓" : "🚫",
  },
});

export function teamsWebhook(issuer: Issuer, isTrusted: (serviceUrl: string) => boolean): Inbound["webhook"] {
  const verify = createVerifier(issuer);
  return async (request) => {
    const claims = await verify(request);
    const activity = jsonOf<Activity>(request.body);
    const { serviceUrl, name } = activity;
    // The token does not cover the body, and the bot's own token will be sent to this address.
    if (serviceUrl !== undefined && (serviceUrl !== claims.serviceurl || !isTrusted(serviceUrl)))
      throw unauthorized("The serviceUrl is not the token's, or is not a Teams host.");
    return {
      events: readOrIgnore(() => [readActivity(activity)]),
      acknowledge: name === CARD_ACTION ? cardActionReply : undefined,
    };
  };
}
