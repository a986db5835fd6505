// Whose rights a request has over files and conversations.
import { z } from "zod";
import { PatoisError } from "../base/errors.ts";
import { name, parseField } from "../base/validation.ts";
import type { Actor } from "../store/owners.ts";
import type { Caller } from "./access.ts";
import { userId } from "./chat/requests.ts";
import type { Call } from "./route.ts";

export interface ActingFor {
  user_id?: string;
  groups?: string[];
}

export const groupIds: z.ZodType<string[]> = z.array(name).max(50);

/** The query parameters with which a key acts for a person. Spread them into a route's `query`. */
export const actingFor: { user_id: z.ZodType<string | undefined>; groups: z.ZodType<string[] | undefined> } =
  {
    user_id: userId.optional().describe("The person that a key acts for."),
    groups: z
      .string()
      .transform((list): unknown => list.split(",").filter(Boolean))
      .pipe(groupIds)
      .optional()
      .describe("That person's groups, separated by commas."),
  };

/** Strict, or a misspelt `user_id` would leave an admin key with all its rights. */
export const actingQuery: z.ZodType<ActingFor> = z.strictObject(actingFor);

/** A key that names a person has that person's rights and no more, even an admin key. */
export function actorOf(caller: Caller, { user_id, groups }: ActingFor): Actor {
  if (caller.isKey) return { user: user_id ?? caller.user, groups, isAdmin: caller.isAdmin && !user_id };
  if (groups || (user_id && user_id !== caller.user))
    throw new PatoisError("forbidden", "Only an API key can act for someone else, or name groups.");
  return { user: caller.user, groups: caller.groups, isAdmin: caller.isAdmin };
}

/** Whoever can hand a file to a recipient or an agent can get its content back. */
export function checkFilesScope(caller: Caller, ids: readonly string[] | null | undefined): void {
  if (ids?.length && !caller.isAdmin && !caller.scopes?.includes("files"))
    throw new PatoisError("forbidden", "Sending files needs a key with the files scope too.");
}

/** Throws unless the caller could download these files, which is what sending them amounts to. */
export async function checkAttachable(call: Call, ids: readonly string[] | null | undefined): Promise<void> {
  if (!ids?.length) return;
  checkFilesScope(call.caller, ids);
  // The routes that send have no query of their own, and ignore it unless there are files.
  const files = call.patois.files.as(actorOf(call.caller, parseField(actingQuery, call.target.query)));
  for (const id of ids) await files.get(id);
}
