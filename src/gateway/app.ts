// Takes a request through the steps that every route shares: CORS, the key, the body and the schemas.

import { Hono } from "hono";
import { FieldError } from "../base/errors.ts";
import type { Logger } from "../base/logger.ts";
import { parseField } from "../base/validation.ts";
import { giveWayIfLarge, SizeGate } from "../offload/pace.ts";
import { type Admit, bearerOf, type Caller } from "./access.ts";
import { maxValuesFor, parseJson, readBytes } from "./http/body.ts";
import { corsFor } from "./http/origins.ts";
import { type Explain, HttpError, problem } from "./http/problems.ts";
import { type Reply, toResponse } from "./http/reply.ts";
import { type Target, targetOf } from "./http/target.ts";
import type { Metrics } from "./metrics.ts";
import { type Call, type ParsedCall, type Route, rawBytes, type Services } from "./route.ts";

export interface AppDeps {
  services: Services;
  routes: readonly Route[];
  basePath: string;
  admit: Admit;
  explain: Explain;
  metrics: Metrics;
  logger: Logger;
}

/** What is known of a request besides the `Request` itself. */
interface RequestContext {
  address: string;
  waitUntil(work: Promise<unknown>): void;
}

type App = (request: Request, context: RequestContext) => Promise<Response>;

/** One request on its way through the steps, which fill in `route` and `cors`. */
interface Exchange extends RequestContext {
  request: Request;
  target: Target;
  /** The pattern that matched. Logs and metrics use it in place of the URL, which may name a person. */
  route?: string;
  cors?: Record<string, string>;
}

const NOBODY: Caller = { user: "(nobody)", isKey: false };
const NO_SUCH_ROUTE = problem(404, "not-found", "There is no such route. /openapi.json lists them.");
/** A user's id may have 200 characters, each of two code units. */
const MAX_PARAM_LENGTH = 400;
/** A larger body waits for its turn to be parsed. Until then it is only bytes, which are outside the heap. */
const LARGE_BODY_BYTES = 64 * 1024;
const MAX_PARSED_BYTES = 8 * 1024 * 1024;

const isForPages = ({ scope }: Route): boolean => scope === "chat" || scope === "files";

export function createApp({ services, routes, basePath, admit, explain, metrics, logger }: AppDeps): App {
  const { settings } = services.backend;
  const largeBodies = new SizeGate(MAX_PARSED_BYTES);
  const chatBodies = new SizeGate(0);

  function allowPage(exchange: Exchange): void {
    exchange.cors = corsFor(exchange.request.headers, exchange.target, settings);
  }

  async function callerOf(route: Route, { request: { headers }, address }: Exchange): Promise<Caller> {
    if (route.scope === "none") return NOBODY;
    const secret = bearerOf(headers.get("authorization"));
    return admit({ secret, address, isFromPage: isForPages(route) && headers.has("origin") }, route.scope);
  }

  async function bytesOf(route: Route, request: Request): Promise<Buffer> {
    return route.form || route.method === "GET"
      ? Buffer.alloc(0)
      : readBytes(request, settings.max_body_bytes);
  }

  async function parseCall(
    route: Route,
    given: Call & { params: unknown },
    bytes: Buffer,
  ): Promise<ParsedCall<unknown, unknown, unknown>> {
    const json =
      route.body === rawBytes ? bytes : await parseJson(bytes, maxValuesFor(settings.max_body_bytes));
    await giveWayIfLarge(bytes);
    const call = { ...given, params: route.params ? parseField(route.params, given.params) : given.params };
    await route.guard?.(call);
    const query = route.query && parseField(route.query, call.target.query);
    if (json === undefined && route.body?.safeParse(json).success === false)
      throw new FieldError([], "The request has no body. Send this route's fields as JSON.");
    const body = route.body && parseField(route.body, json);
    await giveWayIfLarge(bytes);
    return { ...call, query, body };
  }

  async function run(route: Route, exchange: Exchange, params: Record<string, string>): Promise<Reply> {
    const { request, target, waitUntil } = exchange;
    if (Object.values(params).some(({ length }) => length > MAX_PARAM_LENGTH))
      throw new HttpError(414, "An id in the path is too long.");
    if (isForPages(route)) allowPage(exchange);
    // The key is checked first, so that a stranger cannot make the gateway hold a body.
    const caller = await callerOf(route, exchange);
    const bytes = await bytesOf(route, request);
    const parse = () => parseCall(route, { ...services, caller, request, target, waitUntil, params }, bytes);
    if (bytes.length <= LARGE_BODY_BYTES) return route.handle(await parse());
    // These wait for an agent or a model, which must not hold up other callers' bodies.
    const waitsLong = route.scope === "chat" || route.scope === "none";
    if (waitsLong) return route.handle(await chatBodies.run(bytes.length, parse));
    return largeBodies.run(bytes.length, async () => route.handle(await parse()));
  }

  async function preflight(exchange: Exchange): Promise<Reply> {
    allowPage(exchange);
    return { status: 204, body: undefined };
  }

  async function respond(
    exchange: Exchange,
    route: Pick<Route, "path" | "errors">,
    reply: Promise<Reply>,
  ): Promise<Response> {
    exchange.route = route.path;
    try {
      return toResponse(await reply, exchange.cors);
    } catch (error) {
      const explained = explain(error);
      return toResponse(route.errors?.toReply(explained) ?? explained, exchange.cors);
    }
  }

  const router = new Hono<{ Bindings: Exchange }>({
    // Left percent-encoded, since Hono decodes each parameter itself.
    getPath: (_request, options) => options?.env?.target.path || "/",
  });
  for (const route of routes)
    router.on(route.method, route.path, ({ env, req }) => respond(env, route, run(route, env, req.param())));
  for (const path of new Set(routes.filter(isForPages).map((route) => route.path)))
    router.options(path, ({ env }) => respond(env, { path }, preflight(env)));
  router.notFound(() => toResponse(NO_SUCH_ROUTE));

  async function dispatch(request: Request, context: RequestContext): Promise<[Response, route?: string]> {
    try {
      const target = targetOf(new URL(request.url), basePath);
      if (!target) return [toResponse(NO_SUCH_ROUTE)];
      const exchange: Exchange = { ...context, request, target };
      const response = await router.fetch(request, exchange);
      return [response, exchange.route];
    } catch (error) {
      return [toResponse(explain(error))];
    }
  }

  return async (request, context) => {
    const start = performance.now();
    const [response, route = "unknown"] = await dispatch(request, context);
    const labels = { method: request.method, route, status: response.status };
    metrics.countRequest(labels);
    const level = response.status < 400 ? "debug" : "info";
    logger[level]({ ...labels, ms: Math.round(performance.now() - start) }, "A request was answered.");
    return response;
  };
}
