import type { Worker } from "bullmq";
import { atMostEvery, type Logger } from "../base/logger.ts";
import { importPeer } from "../base/peers.ts";
import type { Dispatcher } from "./dispatcher.ts";
import { createLocalLimiter, type Limiter, spacingOf } from "./limiter.ts";

const QUEUE = "patois";
const LOG_EVERY_MS = 30_000;

/** The local limiter's arithmetic, on Redis's clock. An `interval` of -1 asks for a pause. */
const TOKEN_BUCKET_SCRIPT = `
  local time = redis.call("TIME")
  local now = time[1] * 1000 + time[2] / 1000
  local interval, slack, limit = tonumber(ARGV[1]), tonumber(ARGV[2]), tonumber(ARGV[3])
  local start = math.max(now, tonumber(redis.call("GET", KEYS[1])) or 0)
  local wait = math.max(0, math.ceil(start - slack - now))
  local full = interval < 0 and math.max(start, now + limit + slack) or start + interval
  if interval < 0 or wait <= limit then redis.call("SET", KEYS[1], string.format("%.3f", full), "PX", math.ceil(full - now) + 1) end
  return wait`;

/** BullMQ wakes one worker among many, and Redis holds the rate limits that they share. */
export async function createRedisDispatcher(url: string, logger: Logger): Promise<Dispatcher> {
  const [{ Queue, Worker: QueueWorker }, { Redis }] = await importPeer("REDIS_URL", "bullmq ioredis", () =>
    Promise.all([import("bullmq"), import("ioredis")]),
  );
  const logFailure = atMostEvery(LOG_EVERY_MS, ({ message }: Error) =>
    logger.warn(
      { reason: message },
      "Redis is failing. Deliveries go on, with rate limits kept by each process alone.",
    ),
  );

  // With no offline queue, commands fail at once while Redis is down and never delay a send.
  const redis = new Redis(url, { enableOfflineQueue: false, commandTimeout: 2000, lazyConnect: true }).on(
    "error",
    logFailure,
  );
  await redis.connect().catch(logFailure);
  const queue = new Queue(QUEUE, {
    connection: redis,
    defaultJobOptions: { removeOnComplete: true, removeOnFail: true },
  }).on("error", logFailure);
  const blocking = new Redis(url, { maxRetriesPerRequest: null, lazyConnect: true }).on("error", logFailure);
  let worker: Worker | undefined;

  const local = createLocalLimiter();
  const bucket = (key: string, ...values: number[]): Promise<unknown> =>
    redis.eval(TOKEN_BUCKET_SCRIPT, 1, `${QUEUE}:rate:${key}`, ...values);
  const limiter: Limiter = {
    take: (key, rate, maxWaitMs) =>
      bucket(key, ...spacingOf(rate), maxWaitMs).then(Number, () => local.take(key, rate, maxWaitMs)),
    async pause(key, rate, forMs) {
      local.pause(key, rate, forMs);
      await bucket(key, -1, spacingOf(rate)[1], forMs).catch(logFailure);
    },
  };

  /** Providers with a wake-up on its way to Redis, and whether another was asked for meanwhile. */
  const sending = new Map<string, boolean>();
  async function wake(provider: string): Promise<void> {
    const isBusy = sending.has(provider);
    sending.set(provider, true);
    if (isBusy) return;
    while (sending.get(provider) && redis.status === "ready") {
      sending.set(provider, false);
      // Deduplicated, or wake-ups would pile up while no worker is running.
      await queue
        .add("look", { provider }, { deduplication: { id: provider, keepLastIfActive: true } })
        .catch(logFailure);
    }
    sending.delete(provider);
  }

  return {
    limiter,
    wake: (provider) => void wake(provider),
    listen(look) {
      worker = new QueueWorker(QUEUE, async ({ data }) => look(data.provider), { connection: blocking }).on(
        "error",
        logFailure,
      );
    },
    async check() {
      await redis.ping();
    },
    async close() {
      // Closing waits for Redis, which may be down, so give it only a second.
      const closing = Promise.allSettled([worker?.close(true), queue.close()]);
      await Promise.race([closing, new Promise((resolve) => setTimeout(resolve, 1000).unref())]);
      redis.disconnect();
      blocking.disconnect();
    },
  };
}
