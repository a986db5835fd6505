// A Discord id starts with its time, so ids also put messages in order.

export const SNOWFLAKE: RegExp = /^\d{1,20}$/;
const DISCORD_EPOCH_MS = Date.UTC(2015, 0, 1);
const BITS_AFTER_TIME = 22n;

/** The lowest id that anything made at this time can have. */
export const snowflakeAt = (time: number): string =>
  String(BigInt(time - DISCORD_EPOCH_MS) << BITS_AFTER_TIME);

export const isSnowflake = (value: unknown): value is string =>
  typeof value === "string" && SNOWFLAKE.test(value);

export const isAfter = (id: unknown, other: string): boolean => isSnowflake(id) && BigInt(id) > BigInt(other);
