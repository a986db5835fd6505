import type { Channel } from "../channels/channel.ts";

export interface FormatLimits {
  format: string;
  is_default: boolean;
  /** Of one message. What is not limited is left out. */
  limits: Record<string, number>;
  /** What `limits.length` counts. */
  unit: string;
  /** Whether longer text becomes several messages. */
  splits: boolean;
  billed: boolean;
  native_tables: boolean;
}

/** A format measures as it writes, so its unit is named here: by channel, or by channel and format. */
const UNITS: Record<string, string> = {
  gchat: "bytes",
  signal: "bytes",
  push: "bytes of payload",
  "instagram/message": "bytes",
  teams: "characters of JSON",
};

export function limitsOf({ name, formats, defaultFormat }: Channel): FormatLimits[] {
  return Object.entries(formats).map(([format, { limits, single, payloadBytes, traits }]) => ({
    format,
    is_default: format === defaultFormat,
    limits: Object.fromEntries(
      Object.entries({ ...limits, ...(payloadBytes && { length: payloadBytes }) }).filter(([, most]) =>
        Number.isFinite(most),
      ),
    ) as Record<string, number>,
    unit: UNITS[`${name}/${format}`] ?? UNITS[name] ?? "characters",
    splits: !single && Number.isFinite(limits.length),
    billed: !!traits.billed,
    native_tables: !!traits.tableColumns,
  }));
}
