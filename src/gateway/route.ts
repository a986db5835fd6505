import type { IncomingMessage, ServerResponse } from "node:http";
import type { z } from "zod";
import type { Agents } from "../runtime/agents.ts";
import type { Patois } from "../runtime/patois.ts";
import type { Keys, Scope } from "../store/keys.ts";
import type { Voice } from "../voice/voice.ts";
import type { Caller } from "./access.ts";
import type { Tokens } from "./tokens.ts";

export interface Services {
  patois: Patois;
  agents: Agents;
  voice: Voice;
  keys: Keys;
  tokens: Tokens;
}

/** A request whose key has been checked, and nothing else. */
export interface Call extends Services {
  caller: Caller;
  /** The `:id` in the path. */
  id: string;
  query: unknown;
  body: unknown;
  request: IncomingMessage;
  /** A route that writes to this itself resolves with nothing. */
  response: ServerResponse;
}

export interface Reply {
  /** Defaults to 200. */
  status?: number;
  /** Defaults to JSON. */
  type?: string;
  headers?: Record<string, string>;
  body: unknown;
}

/** The server and the OpenAPI document are both made from these, so they cannot drift apart. */
export interface Route {
  method: "GET" | "POST" | "PUT" | "PATCH" | "DELETE";
  path: string;
  summary: string;
  /** `none` needs no key. Pages may call the routes of `chat` and `files`. */
  scope: Scope | "none";
  query?: z.ZodType;
  /** `bytes` leaves it unread. */
  body?: z.ZodType | "bytes";
  /** In place of `body`: a multipart form, which the route reads itself as it arrives. */
  form?: z.ZodType;
  /** By status. The errors that any route can give are left out. A string's description is its media type. */
  replies: Record<number, z.ZodType>;
  handle(call: Call): Promise<Reply | undefined>;
}

/** Aborts if the client leaves before the reply has been written. */
export function whileConnected(response: ServerResponse): AbortSignal {
  const control = new AbortController();
  if (response.destroyed) control.abort();
  response.on("close", () => response.writableFinished || control.abort());
  return control.signal;
}
