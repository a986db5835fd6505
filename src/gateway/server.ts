import { isUtf8 } from "node:buffer";
import { type FastifyInstance, type FastifyReply, fastify } from "fastify";
import { type Logger, silent } from "../delivery/logger.ts";
import type { Patois } from "../delivery/patois.ts";
import { FieldError, PatoisError } from "../document/errors.ts";
import { Keys } from "../store/keys.ts";
import { createAdmit } from "./access.ts";
import { createMetrics } from "./metrics.ts";
import { openApiRoute } from "./openapi.ts";
import { problem, replyTo } from "./problems.ts";
import type { Reply } from "./route.ts";
import { deliveryRoutes } from "./routes/deliveries.ts";
import { keyRoutes } from "./routes/keys.ts";
import { sendRoutes } from "./routes/send.ts";
import { statusRoutes } from "./routes/status.ts";

export interface GatewayOptions {
  /** An admin key, besides those in the database. */
  apiKey?: string;
  /** `host` and `port` default to the `server` settings. */
  host?: string;
  port?: number;
  logger?: Logger;
}

export interface Gateway {
  url: string;
  /** The admin key made on a first start with no `apiKey`. Only its hash is kept. */
  firstKey: string | undefined;
  /** Answers the requests under way and stops. The `Patois` stays open. */
  close(): Promise<void>;
}

const REQUEST_TIMEOUT_MS = 60_000;
const CLOSE_PATIENCE_MS = 10_000;

function answer(reply: FastifyReply, { status = 200, type, body }: Reply): FastifyReply {
  if (status === 401) reply.header("www-authenticate", "Bearer");
  if (status === 429 || status === 503) reply.header("retry-after", "1");
  if (type) reply.type(type);
  return reply.code(status).header("x-content-type-options", "nosniff").send(body);
}

/** Every body is JSON, whatever it is labelled: `curl -d` calls it a form. */
async function parseJson(_request: unknown, bytes: Buffer): Promise<unknown> {
  if (!isUtf8(bytes)) throw new FieldError([], "The body is not UTF-8.");
  try {
    return bytes.length > 0 ? JSON.parse(new TextDecoder().decode(bytes)) : undefined;
  } catch (cause) {
    const [where = ""] = / at position \d+/.exec((cause as Error).message) ?? [];
    throw new FieldError([], `The body is not valid JSON${where}.`);
  }
}

async function createApp(patois: Patois, keys: Keys, options: GatewayOptions): Promise<FastifyInstance> {
  const { apiKey, logger = silent } = options;
  const engine = await patois.engine;
  const { max_body_bytes: bodyLimit } = engine.config.server;
  const admit = createAdmit(engine, keys, apiKey);
  const metrics = createMetrics(patois);
  const app = fastify({ bodyLimit, requestTimeout: REQUEST_TIMEOUT_MS });

  app.removeAllContentTypeParsers();
  app.addContentTypeParser("*", { parseAs: "buffer" }, parseJson);
  app.setNotFoundHandler((_request, reply) =>
    answer(reply, problem(404, "not-found", "There is no such route. /openapi.json lists them.")),
  );
  app.setErrorHandler((error: Error, _request, reply) => {
    const known = replyTo(error, bodyLimit);
    if (!known || known.status === 503)
      logger.error(
        { reason: engine.redact(known ? error.message : String(error.stack)) },
        "A request failed.",
      );
    return answer(reply, known ?? problem(500, "internal", "The gateway failed. Its log has the cause."));
  });
  app.addHook("onResponse", async ({ method, routeOptions }, { statusCode: status, elapsedTime }) => {
    // The pattern and not the URL, whose query may name a person.
    const labels = { method, route: routeOptions.url ?? "unknown", status };
    metrics.countRequest(labels);
    logger[status < 400 ? "debug" : "info"](
      { ...labels, ms: Math.round(elapsedTime) },
      "A request was answered.",
    );
  });

  const routes = [...sendRoutes, ...deliveryRoutes, ...keyRoutes, ...statusRoutes, metrics.route];
  for (const { method, path, scope, handle } of [...routes, openApiRoute(routes)]) {
    app.route<{ Params: { id: string } }>({
      method,
      url: path,
      // Before the body is read, so that a stranger cannot make the gateway hold one.
      async onRequest({ headers }, reply) {
        const refusal = scope === "none" ? undefined : await admit(headers.authorization, scope);
        return refusal && answer(reply, refusal);
      },
      handler: async ({ params: { id }, query, body }, reply) =>
        answer(reply, await handle({ patois, keys, id, query, body })),
    });
  }
  return app;
}

async function makeFirstKey(keys: Keys): Promise<string | undefined> {
  if ((await keys.list()).length > 0) return undefined;
  try {
    return (await keys.create("first", ["admin"], "key_first")).key;
  } catch (error) {
    // Another process started at the same moment, and shows it.
    if (error instanceof PatoisError && error.code === "conflict") return undefined;
    throw error;
  }
}

/** Serves the HTTP API for a `Patois`. */
export async function startGateway(patois: Patois, options: GatewayOptions = {}): Promise<Gateway> {
  const { config, database } = await patois.engine;
  const { host = config.server.host, port = config.server.port } = options;
  const keys = new Keys(database);
  const app = await createApp(patois, keys, options);
  async function close(): Promise<void> {
    const timer = setTimeout(() => app.server.closeAllConnections(), CLOSE_PATIENCE_MS);
    await app.close();
    clearTimeout(timer);
  }

  const url = await app.listen({ host, port }).catch((cause: NodeJS.ErrnoException) => {
    const reason = cause.code === "EADDRINUSE" ? "it is in use. Choose another with --port" : cause.message;
    throw new PatoisError("invalid-config", `Cannot listen on ${host}:${port}: ${reason}.`, { cause });
  });
  try {
    // Only now, since a start that fails would lose it.
    return { url, firstKey: options.apiKey ? undefined : await makeFirstKey(keys), close };
  } catch (error) {
    await close();
    throw error;
  }
}
