import { z } from "zod";
import { parseField } from "../base/validation.ts";

/** Whose rights apply to something that has an owner. */
export interface Actor {
  user: string;
  /** Patois keeps no directory: whoever vouches for the user names these too. */
  groups?: readonly string[];
  /** Reaches everyone's objects. */
  isAdmin?: boolean;
}

/** The code that holds a `Patois` can reach everything. */
export const APPLICATION: Actor = { user: "(application)", isAdmin: true };

const actorSchema = z.object({
  user: z.string(),
  groups: z.array(z.string()).optional(),
  isAdmin: z.boolean().optional(),
});

/** Refuses an actor with no user, which would drop out of a query's conditions and so match every owner. */
export function checkActor<Given extends Actor>(actor: Given): Given {
  parseField(actorSchema, actor, ["actor"]);
  return actor;
}
