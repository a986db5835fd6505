// Slack's events give people and channels only by id, and a model cannot make sense of `<@U024BE7LH>`.
import type { Person } from "../core/events.ts";
import { expiringCache } from "../core/expiring-cache.ts";
import type { LookupOptions } from "../core/inbound.ts";
import { hasCode, type SlackApi } from "./api.ts";

type Named = Pick<Person, "name" | "handle"> & { locale?: string };
type Warn = LookupOptions["warn"];

/** A name, or why there is none if the operator can fix that. */
interface Entry extends Named {
  problem?: string;
}

interface UserInfo {
  user?: {
    name?: string;
    locale?: string;
    real_name?: string;
    profile?: { display_name?: string; real_name?: string };
  };
}

const CACHE = { maxEntries: 5000, ttlMs: 60 * 60_000 };
/** `users.info` allows about 100 calls a minute. Ids past this many in one go stay ids. */
const MAX_LOOKUPS = 30;
const MENTION = /<([@#])([A-Z\d]+)>/g;

/** Caches refusals too, so that a missing scope does not cost a call for every message. */
function cached(load: (id: string) => Promise<Named>): (id: string) => Promise<Entry> {
  return expiringCache(async (id): Promise<Entry> => {
    try {
      return await load(id);
    } catch (error) {
      if (hasCode(error, "user_not_found", "user_not_visible", "channel_not_found")) return {};
      if (hasCode(error, "missing_scope")) return { problem: (error as Error).message };
      throw error;
    }
  }, CACHE);
}

/** The ids of people and channels in a text, as `<@U1>` and `<#C1>`. */
export const mentionsIn = (text: string): string[] => text.match(MENTION) ?? [];

export const userMention = (id: string): string => `<@${id}>`;

/** Writes each mention whose name is known as `@Ada` or `#general`. */
export const withNames = (text: string, names: ReadonlyMap<string, Named>): string =>
  text.replace(MENTION, (mention, sign: string) => {
    const name = names.get(mention)?.name;
    return name ? sign + name : mention;
  });

export class Names {
  private readonly user: (id: string) => Promise<Entry>;
  private readonly channel: (id: string) => Promise<Entry>;

  constructor(api: SlackApi) {
    // Methods that only read take a form, and not JSON.
    this.user = cached(async (id) => {
      const { user } = (await api<UserInfo>("/users.info", { form: { user: id, include_locale: "true" } }))
        .json;
      const name = user?.profile?.display_name || user?.profile?.real_name || user?.real_name || user?.name;
      return { name, handle: user?.name, locale: user?.locale };
    });
    this.channel = cached(async (id) => {
      const { json } = await api<{ channel?: Named }>("/conversations.info", { form: { channel: id } });
      return { name: json.channel?.name };
    });
  }

  /** The names behind mentions, of which the first matter most. A failure is a warning, and leaves that name out. */
  async lookUp(mentions: readonly string[], warn: Warn): Promise<Map<string, Named>> {
    const names = new Map<string, Named>();
    const add = async (mention: string): Promise<void> => {
      const load = mention.startsWith("<@") ? this.user : this.channel;
      const { problem, ...named } = await load(mention.slice(2, -1)).catch(
        (error: Error): Entry => ({ problem: error.message }),
      );
      if (problem) warn(`Slack did not give a name: ${problem}`);
      else names.set(mention, named);
    };
    await Promise.all([...new Set(mentions)].slice(0, MAX_LOOKUPS).map(add));
    return names;
  }
}
