import { randomBytes } from "node:crypto";
import { FieldError, PatoisError } from "../base/errors.ts";
import { type Logger, silent } from "../base/logger.ts";
import { memoize } from "../base/memoize.ts";
import { createRedact, markedSecrets, type Redact, secretsIn } from "../base/redact.ts";
import { Connections } from "../delivery/connections.ts";
import type { DeliverySettings } from "../delivery/settings.ts";
import type { TemplateDeps } from "../delivery/templates/apply.ts";
import { Worker, type WorkerDeps } from "../delivery/worker.ts";
import { parseFileSettings } from "../files/settings.ts";
import { Storage } from "../files/storage.ts";
import type { Resolver } from "../providers/core/guard.ts";
import { createLocalDispatcher, type Dispatcher } from "../queue/dispatcher.ts";
import { createOwner } from "../queue/owner.ts";
import { type Database, openDatabase } from "../store/database.ts";
import { Outbox } from "../store/outbox.ts";
import { settingOrDefault } from "../store/settings.ts";
import type { Project } from "../templates/project/project.ts";
import { type Config, type ConfigInput, parseConfig } from "./config.ts";

export interface PatoisOptions extends ConfigInput {
  /** A project whose config file gives every option that is not given here, and which holds the database. */
  projectDir?: string;
  /** The folder for the SQLite database. Defaults to `.patois`. */
  data?: string;
  /** A PostgreSQL database to use instead. */
  database_url?: string;
  /** With `database_url`: a Redis server, through which workers are woken and share their rate limits. */
  redis_url?: string;
  /** `false` only accepts and reads, and leaves the sending to other processes. */
  worker?: boolean;
  /** Where notifications and outside providers are looked for. Defaults to the working directory. */
  folder?: string;
  /** Such as a pino logger. By default nothing is logged. */
  logger?: Logger;
  /** Looks up the hosts of callers' URLs, in place of the system's resolver. */
  resolver?: Resolver;
}

/** The running parts behind a `Patois`. */
export interface Engine {
  config: Config;
  settings: DeliverySettings;
  region: TemplateDeps["region"];
  /** The name under which this process holds rows. */
  owner: string;
  database: Database;
  outbox: Outbox;
  storage: Storage;
  connections: Connections;
  dispatcher: Dispatcher;
  redact: Redact;
  webhookSecret(): Promise<string>;
  project(): Promise<Project>;
  drain(forMs: number): Promise<void>;
  close(): Promise<void>;
}

/** A fault in the config keeps its path, so that a caller who has the file can name the line. */
function withoutSecrets(error: unknown, redact: Redact): unknown {
  if (error instanceof FieldError) return new FieldError(error.path, redact(error.reason));
  return error instanceof PatoisError ? new PatoisError(error.code, redact(error.message)) : error;
}

export async function startEngine(
  { projectDir, ...given }: PatoisOptions,
  listeners: Pick<WorkerDeps, "onCall" | "onStep">,
): Promise<Engine> {
  const options = projectDir
    ? { ...(await import("./project-config.ts")).optionsOfProject(projectDir), ...given }
    : given;
  const {
    data = ".patois",
    database_url,
    redis_url,
    worker: works = true,
    folder = ".",
    logger = silent,
    resolver,
    ...input
  } = options;
  const config = parseConfig(input);
  const configured = Object.values(config.providers).map((provider) => provider.config);
  const secrets = secretsIn([configured, config.webhooks, config.files, database_url, redis_url]);
  let redact = createRedact(secrets);
  if (redis_url && !database_url)
    throw new PatoisError(
      "invalid-config",
      "REDIS_URL needs DATABASE_URL too: Redis only wakes workers that share a PostgreSQL database.",
    );

  // Each part is closed in the reverse order of its opening, also when a later one fails to open.
  const closers: (() => unknown)[] = [];
  const close = async (): Promise<void> => {
    for (const closer of closers.splice(0).reverse()) await closer();
  };
  try {
    let secret = config.webhooks.secret;
    const webhookSecret = async (): Promise<string> => {
      secret ??= await settingOrDefault(
        database,
        "webhook_secret",
        `whsec_${randomBytes(32).toString("base64")}`,
      );
      return secret;
    };
    const connections = new Connections({
      providers: config.providers,
      routing: config.routing,
      timeoutMs: config.delivery.timeout_ms,
      allowPrivate: config.network.allow_private,
      resolver,
    });
    closers.push(() => connections.close());
    await connections.open(folder, webhookSecret);
    const marked = connections.configured.flatMap(({ name, type }) =>
      markedSecrets(type.config, config.providers[name]?.config),
    );
    redact = createRedact([...secrets, ...marked]);

    const database = await openDatabase(database_url ? { url: database_url } : { folder: data });
    closers.push(() => database.close());
    const dispatcher = redis_url
      ? await (await import("../queue/redis-dispatcher.ts")).createRedisDispatcher(redis_url, logger)
      : createLocalDispatcher();
    closers.push(() => dispatcher.close());

    const owner = createOwner();
    closers.push(owner.release);
    const storage = new Storage({
      settings: parseFileSettings(config.files),
      publicUrl: config.server.public_url,
      leaseMs: config.delivery.lease_ms,
      timeoutMs: config.delivery.timeout_ms,
      database,
      owner: owner.name,
      data,
      logger,
      redact,
    });
    closers.push(() => storage.close());
    await storage.start(works);
    const outbox = new Outbox(database, owner.name, dispatcher.wake);
    let drain: Engine["drain"] = async () => {};
    if (works) {
      const worker = new Worker({
        owner: owner.name,
        settings: config.delivery,
        database,
        outbox,
        storage,
        connections,
        dispatcher,
        logger,
        redact,
        ...listeners,
      });
      closers.push(() => worker.stop());
      drain = (forMs) => worker.drain(forMs);
      await worker.start();
    }
    return {
      config,
      settings: config.delivery,
      region: { locale: config.locale, time_zone: config.time_zone },
      owner: owner.name,
      database,
      outbox,
      storage,
      connections,
      dispatcher,
      redact,
      webhookSecret,
      project: memoize(async () =>
        (await import("../templates/project/project.ts")).openProject(folder, config),
      ),
      drain,
      close,
    };
  } catch (error) {
    await close();
    throw withoutSecrets(error, redact);
  }
}
