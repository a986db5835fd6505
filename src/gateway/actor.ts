import { z } from "zod";
import { PatoisError } from "../base/errors.ts";
import { name, parseField } from "../base/validation.ts";
import type { Actor } from "../store/owners.ts";
import { userId } from "./chat/requests.ts";
import type { Call } from "./route.ts";

export const groupIds: z.ZodType<string[]> = z.array(name).max(50);

/** The query parameters with which a key acts for a person. Spread them into a route's `query`. */
export const actingFor: { user_id: z.ZodType<string | undefined>; groups: z.ZodType<string[] | undefined> } =
  {
    user_id: userId.optional().describe("The person that a key acts for."),
    groups: z
      .string()
      .transform((list) => list.split(",").filter(Boolean))
      .pipe(groupIds as z.ZodType<string[], string[]>)
      .optional()
      .describe("That person's groups, separated by commas."),
  };
const acting = z.object(actingFor);

/** A key that names a person has that person's rights and no more, even an admin key. */
export function actorOf({ caller, query }: Pick<Call, "caller" | "query">): Actor {
  const { user_id, groups } = parseField(acting, query);
  if (caller.isKey) return { user: user_id ?? caller.user, groups, isAdmin: caller.isAdmin && !user_id };
  if (groups || (user_id && user_id !== caller.user))
    throw new PatoisError("forbidden", "Only an API key can act for someone else, or name groups.");
  return { user: caller.user, groups: caller.groups, isAdmin: caller.isAdmin };
}
