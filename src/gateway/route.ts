import type { z } from "zod";
import type { Patois } from "../delivery/patois.ts";
import type { Keys, Scope } from "../store/keys.ts";

/** A request whose key has been checked, and nothing else. */
export interface Call {
  patois: Patois;
  keys: Keys;
  /** The `:id` in the path. */
  id: string;
  query: unknown;
  body: unknown;
}

export interface Reply {
  /** Defaults to 200. */
  status?: number;
  /** Defaults to JSON. */
  type?: string;
  body: unknown;
}

/** The server and the OpenAPI document are both made from these, so they cannot drift apart. */
export interface Route {
  method: "GET" | "POST" | "DELETE";
  path: string;
  summary: string;
  /** `none` needs no key. */
  scope: Scope | "none";
  query?: z.ZodType;
  body?: z.ZodType;
  /** By status. The errors that any route can give are left out. */
  replies: Record<number, z.ZodType>;
  handle(call: Call): Promise<Reply>;
}
