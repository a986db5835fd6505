import type { Channel } from "../channels/channel.ts";
import type { Format } from "../layout/format.ts";

interface FormatLimits {
  format: string;
  is_default: boolean;
  /** The limits of one message. Unlimited amounts are left out. */
  limits: Record<string, number>;
  /** What `limits.length` counts. */
  unit: string;
  /** Whether longer text becomes several messages. */
  splits: boolean;
  billed: boolean;
  native_tables: boolean;
}

function unitOf({ lengthUnit }: Channel, format: string): string {
  return (typeof lengthUnit === "string" ? lengthUnit : lengthUnit?.[format]) ?? "characters";
}

function finiteLimits({ limits, payloadBytes }: Format): Record<string, number> {
  const all = payloadBytes ? { ...limits, length: payloadBytes } : limits;
  const finite = Object.entries(all).filter(([, max]) => Number.isFinite(max));
  return Object.fromEntries(finite) as Record<string, number>;
}

/** Describes each of a channel's formats, for the MCP server and the generated guides. */
export function limitsOf(channel: Channel): FormatLimits[] {
  return Object.entries(channel.formats).map(([name, format]) => ({
    format: name,
    is_default: name === channel.defaultFormat,
    limits: finiteLimits(format),
    unit: unitOf(channel, name),
    splits: !format.single && Number.isFinite(format.limits.length),
    billed: !!format.traits.billed,
    native_tables: !!format.traits.tableColumns,
  }));
}
