import type { Flow, Flows } from "../agents/flows.ts";
import { FieldError } from "../base/errors.ts";
import type { TurnChannel } from "../conversations/turns/hints.ts";
import type { Connection, Connections } from "../delivery/connections.ts";
import type { Inbound, InboundMessage } from "../providers/core/inbound.ts";
import type { ChannelConfig } from "./settings.ts";

/** A channel on which a flow answers. */
export interface Endpoint extends Omit<ChannelConfig, "flow" | "provider"> {
  name: string;
  channel: string;
  definition: TurnChannel;
  flow: Flow;
  connection: Connection;
  inbound: Inbound;
}

function connectionFor(
  name: string,
  { channel = name, provider }: ChannelConfig,
  connections: Connections,
): Connection {
  try {
    return connections.route(channel, provider)[0];
  } catch (cause) {
    throw new FieldError(["channels", name], (cause as FieldError).reason, { cause });
  }
}

export function toEndpoints(
  channels: Record<string, ChannelConfig>,
  flows: Flows,
  connections: Connections,
): Endpoint[] {
  const endpoints: Endpoint[] = [];
  for (const [name, config] of Object.entries(channels)) {
    const { channel = name, listen } = config;
    const connection = connectionFor(name, config, connections);
    const { inbound } = connection.provider;
    const refuse = (reason: string): FieldError => new FieldError(["channels", name], reason);
    if (!inbound)
      throw refuse(
        `The provider "${connection.name}" cannot receive messages. Configure one for ${channel} that can.`,
      );
    if (listen && !inbound.listen)
      throw refuse(`${connection.type.title} has only webhooks, so listen cannot be set.`);
    if (!listen && !inbound.webhook)
      throw refuse(`${connection.type.title} has no webhooks, so set listen: true here.`);
    if (!listen && inbound.missing) {
      const otherwise = inbound.listen ? ", or set listen: true here" : "";
      throw refuse(
        `Its webhooks cannot be verified. Set ${inbound.missing} in providers.${connection.name}.config${otherwise}.`,
      );
    }
    const twin = endpoints.find((other) => other.connection === connection && other.channel === channel);
    if (twin) throw refuse(`"${twin.name}" already answers ${channel} on the provider "${connection.name}".`);
    endpoints.push({
      ...config,
      name,
      channel,
      definition: connection.findChannel(channel) ?? { name: channel },
      connection,
      inbound,
      flow: flows.named(config.flow, ["channels", name, "flow"]),
    });
  }
  return endpoints;
}

/** However a number or a handle is written. */
const bare = (id: string | number): string =>
  String(id)
    .toLowerCase()
    .replace(/^@|^\+[\d ()-]+$/, (start) => start.replace(/\D/g, ""));

export function admits(
  { allow, mention_only = true }: Endpoint,
  { user, chat, isAside }: InboundMessage,
): boolean {
  if (isAside && mention_only) return false;
  const names = [user.id, chat, user.handle ?? []].flat().map(bare);
  return !allow || allow.some((entry) => names.includes(bare(entry)));
}
