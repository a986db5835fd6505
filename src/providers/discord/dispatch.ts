// From one of the gateway's dispatches to inbound events.
import type {
  GatewayMessageDeleteBulkDispatchData,
  GatewayMessageDeleteDispatchData,
} from "discord-api-types/v10";
import { type InboundEvent, routine } from "../core/events.ts";
import { readOrIgnore } from "../core/inbound.ts";
import { type Directory, isThreadType } from "./directory.ts";
import { type Message, readDeletion, readEdit, readMessage, type Surroundings } from "./messages.ts";

interface DispatchDeps {
  directory: Directory;
  botId: string;
  warn(message: string): void;
}

/** A failed look-up leaves its field unset, so that the message is still stored. */
async function surroundingsOf(
  { directory, botId, warn }: DispatchDeps,
  message: Message,
): Promise<Surroundings> {
  const { guild_id, channel_id, channel_type, mention_roles, author } = message;
  if (!guild_id || author?.bot) return { botId };
  const orWarn = <Value>(what: string, lookup: Promise<Value>): Promise<Value | undefined> =>
    lookup.catch((error: Error) => {
      warn(`Discord did not give ${what}: ${error.message}`);
      return undefined;
    });
  const roles = mention_roles?.length
    ? await orWarn("a server's roles", directory.botRoles(guild_id))
    : undefined;
  const type = channel_type ?? (await orWarn("a channel's type", directory.channel(channel_id)))?.type;
  return { botId, botRoleId: roles?.get(botId), isInThread: isThreadType(type) };
}

export async function readDispatch(deps: DispatchDeps, type: string, data: object): Promise<InboundEvent[]> {
  switch (type) {
    case "MESSAGE_CREATE":
    case "MESSAGE_UPDATE": {
      const read = type === "MESSAGE_CREATE" ? readMessage : readEdit;
      const surroundings = await surroundingsOf(deps, data as Message);
      return readOrIgnore(() => [read(data as Message, surroundings)]);
    }
    case "MESSAGE_DELETE": {
      const { id, channel_id } = data as GatewayMessageDeleteDispatchData;
      return [readDeletion(id, channel_id)];
    }
    case "MESSAGE_DELETE_BULK": {
      const { ids, channel_id } = data as GatewayMessageDeleteBulkDispatchData;
      return readOrIgnore(() => ids.map((id) => readDeletion(id, channel_id)));
    }
    default:
      return [routine(`it is a ${type} event`)];
  }
}
