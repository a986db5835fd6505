import { isUtf8 } from "node:buffer";
import { type FastifyInstance, type FastifyReply, type FastifyRequest, fastify } from "fastify";
import { FieldError } from "../base/errors.ts";
import type { Logger } from "../base/logger.ts";
import { bearerOf, type Caller, createAdmit } from "./access.ts";
import { Request, type Sockets, serveSockets } from "./chat/sockets.ts";
import { setDeadline } from "./deadline.ts";
import { createMetrics } from "./metrics.ts";
import { openApiRoute } from "./openapi.ts";
import { corsFor } from "./origins.ts";
import { problem, refuseUnparsed, replyTo, unroutable } from "./problems.ts";
import type { Reply, Route, Services } from "./route.ts";
import { chatRoutes } from "./routes/chat.ts";
import { conversationRoutes } from "./routes/conversations.ts";
import { deliveryRoutes } from "./routes/deliveries.ts";
import { fileRoutes } from "./routes/files.ts";
import { keyRoutes } from "./routes/keys.ts";
import { modelRoutes } from "./routes/models.ts";
import { projectRoutes } from "./routes/project.ts";
import { sendRoutes } from "./routes/send.ts";
import { siteRoutes } from "./routes/site.ts";
import { statusRoutes } from "./routes/status.ts";
import { templateRoutes } from "./routes/templates.ts";
import { userRoutes } from "./routes/users.ts";
import { voiceRoutes } from "./routes/voice.ts";
import { webhookRoutes } from "./routes/webhooks.ts";

const REQUEST_TIMEOUT_MS = 60_000;
const UPLOAD_TIMEOUT_MS = 3600_000;
const NOBODY: Caller = { user: "(nobody)", isKey: false };

/** Routes check their input with zod. Left to its own compilers, Fastify would load Ajv at every start. */
function noSchemas(): never {
  throw new Error("A route must not give Fastify a schema.");
}

function answer(reply: FastifyReply, { status = 200, type, headers, body }: Reply): FastifyReply {
  if (status === 401) reply.header("www-authenticate", "Bearer");
  if (status === 429 || status === 503) reply.header("retry-after", "1");
  if (type) reply.type(type);
  if (headers) reply.headers(headers);
  return reply.code(status).header("x-content-type-options", "nosniff").send(body);
}

/** Every body is JSON, whatever it is labelled: `curl -d` calls it a form. */
function parseJson(bytes: Buffer): unknown {
  if (!isUtf8(bytes)) throw new FieldError([], "The body is not UTF-8.");
  try {
    return bytes.length > 0 ? JSON.parse(new TextDecoder().decode(bytes)) : undefined;
  } catch (cause) {
    const [where = ""] = / at position \d+/.exec((cause as Error).message) ?? [];
    throw new FieldError([], `The body is not valid JSON${where}.`);
  }
}

export async function createApp(
  services: Services,
  adminKey: string | undefined,
  logger: Logger,
): Promise<{ app: FastifyInstance; sockets: Sockets }> {
  const { patois, agents, keys, tokens } = services;
  const engine = await patois.engine;
  const settings = engine.config.server;
  const admit = createAdmit({ engine, keys, tokens, chat: agents.settings, adminKey });
  const metrics = createMetrics(services);
  const app = fastify({
    bodyLimit: settings.max_body_bytes,
    requestTimeout: UPLOAD_TIMEOUT_MS,
    // A user's id may have 200 characters, each of two code units.
    routerOptions: { maxParamLength: 400 },
    http: { IncomingMessage: Request },
    schemaController: { compilersFactory: { buildValidator: noSchemas, buildSerializer: noSchemas } },
    // Fastify would answer each of these itself, in a shape of its own.
    frameworkErrors: (error, _request, reply) => answer(reply, unroutable(error)),
    clientErrorHandler: refuseUnparsed,
    return503OnClosing: false,
  });
  let isClosing = false;
  app.addHook("preClose", async () => {
    isClosing = true;
  });
  app.addHook("onRequest", (_request, reply, next) => {
    if (isClosing)
      answer(reply, problem(503, "stopping", "The gateway is stopping. Send the request again."));
    else next();
  });
  const callers = new WeakMap<FastifyRequest, Caller>();

  function explain(error: unknown): Reply {
    const known = replyTo(error, settings.max_body_bytes);
    const { message, stack } = error as Error;
    if (!known || known.status === 503)
      logger.error({ reason: engine.redact(known ? message : String(stack)) }, "A request failed.");
    return known ?? problem(500, "internal", "The gateway failed. Its log has the cause.");
  }

  function allowPage({ headers }: FastifyRequest, { raw }: FastifyReply): void {
    for (const [name, value] of Object.entries(corsFor(headers, settings))) raw.setHeader(name, value);
  }

  function add(
    { method, path: url, scope, body: shape, handle }: Route,
    server: FastifyInstance = app,
  ): void {
    const isForPages = scope === "chat" || scope === "files";
    if (isForPages && !app.hasRoute({ method: "OPTIONS", url }))
      app.options(url, { onRequest: async (request, reply) => allowPage(request, reply) }, async (_, reply) =>
        reply.code(204).send(),
      );
    server.route<{ Params: { id: string }; Body: Buffer | undefined }>({
      method,
      url,
      // Before the body is read, so that a stranger cannot make the gateway hold one.
      async onRequest(request, reply) {
        const { authorization, origin } = request.headers;
        if (isForPages) allowPage(request, reply);
        const credentials = {
          secret: bearerOf(authorization),
          address: request.ip,
          isFromPage: isForPages && origin !== undefined,
        };
        if (scope !== "none") callers.set(request, await admit(credentials, scope));
      },
      async handler(request, reply) {
        const { params, query, body: bytes, raw } = request;
        const body = bytes && shape !== "bytes" ? parseJson(bytes) : bytes;
        const call = {
          caller: callers.get(request) ?? NOBODY,
          id: params.id,
          query,
          body,
          request: raw,
          response: reply.raw,
          ...services,
        };
        const result = await handle(call).catch(explain);
        if (result && !reply.raw.headersSent) return answer(reply, result);
        // It failed in the middle of writing its own reply.
        if (result && !reply.raw.writableEnded) reply.raw.destroy();
        return reply.hijack();
      },
    });
  }

  app.removeAllContentTypeParsers();
  app.addContentTypeParser("*", { parseAs: "buffer" }, async (_request: unknown, bytes: Buffer) => bytes);
  app.setNotFoundHandler((_request, reply) =>
    answer(reply, problem(404, "not-found", "There is no such route. /openapi.json lists them.")),
  );
  app.setErrorHandler((error, _request, reply) => answer(reply, explain(error)));
  app.server.on("request", (request) => setDeadline(request, REQUEST_TIMEOUT_MS));
  app.addHook("onResponse", async ({ method, routeOptions }, { statusCode: status, elapsedTime }) => {
    // The pattern and not the URL, whose query may name a person.
    const labels = { method, route: routeOptions.url ?? "unknown", status };
    metrics.countRequest(labels);
    logger[status < 400 ? "debug" : "info"](
      { ...labels, ms: Math.round(elapsedTime) },
      "A request was answered.",
    );
  });

  const routes = [
    ...sendRoutes,
    ...projectRoutes,
    ...templateRoutes,
    ...deliveryRoutes,
    ...chatRoutes,
    ...modelRoutes,
    ...conversationRoutes,
    ...userRoutes,
    ...fileRoutes,
    ...voiceRoutes,
    ...webhookRoutes,
    ...keyRoutes,
    ...statusRoutes,
    metrics.route,
  ];
  for (const route of [...routes, openApiRoute(routes), ...siteRoutes(settings)]) if (!route.form) add(route);
  app.register(async (streaming) => {
    streaming.removeAllContentTypeParsers();
    streaming.addContentTypeParser("*", async () => undefined);
    for (const route of routes) if (route.form) add(route, streaming);
  });
  return {
    app,
    sockets: serveSockets(app.server, { agents, voice: services.voice, admit, settings, explain }),
  };
}
