// An app has a bot token for each workspace that it is installed in. Every call must use the right one.
import { untilAborted } from "../../base/abort.ts";
import { memoize, memoizeAsync } from "../../base/memoize.ts";
import { createFetcher, type Fetcher } from "../core/download.ts";
import { ProviderError } from "../core/errors.ts";
import { expiringCache } from "../core/expiring-cache.ts";
import type { Tools } from "../core/provider.ts";
import { beforeAck, createSlackApi, type SlackApi } from "./api.ts";
import { Names } from "./names.ts";
import type { Identity } from "./payloads.ts";

/** Gives a workspace's bot token, or nothing if the app is not installed there. */
export type TokenLookup = (teamId: string) => string | undefined | Promise<string | undefined>;

export interface WorkspaceSettings {
  token?: string;
  tokens?: Record<string, string> | TokenLookup;
  base_url: string;
}

/** All that is done with one token. */
export interface Workspace {
  api: SlackApi;
  fetchFile: Fetcher;
  identity(): Promise<Identity>;
  names: Names;
}

/** A workspace that an event came from, with the id that finds it again. */
export interface Installation {
  workspace: Workspace;
  teamId: string | undefined;
}

const FILE_ORIGINS = new Set(["https://files.slack.com", "https://files.slack-gov.com"]);
/** Spares the lookup function a call for each preview, and still picks up a rotated token soon. */
const LOOKUP_CACHE = { maxEntries: 1000, ttlMs: 10_000 };

function connect(tools: Tools, baseUrl: string, token: string, isOneOfMany: boolean): Workspace {
  const api = createSlackApi(tools.http, { baseUrl, token, isOneOfMany });
  return {
    api,
    fetchFile: createFetcher(tools, {
      baseUrl,
      isService: (origin) => FILE_ORIGINS.has(origin),
      headers: { authorization: `Bearer ${token}` },
    }),
    identity: memoizeAsync(async () => (await api<Identity>("/auth.test", { json: {} })).json),
    names: new Names(api),
  };
}

function toLookup(tokens: WorkspaceSettings["tokens"] = {}): TokenLookup {
  if (typeof tokens !== "function")
    return (teamId) => (Object.hasOwn(tokens, teamId) ? tokens[teamId] : undefined);
  return expiringCache(async (teamId) => {
    try {
      return await tokens(teamId);
    } catch (cause) {
      // The function's own message stays out: it could quote a token that Patois does not know to redact.
      const message = `The tokens function failed for the Slack workspace ${teamId}.`;
      throw new ProviderError("retryable", "token-lookup", message, { cause });
    }
  }, LOOKUP_CACHE);
}

/** An organisation-wide installation has one token for all of the organisation's workspaces. */
const installedAt = ({ team_id, enterprise_id, is_enterprise_install }: Identity): string | undefined =>
  is_enterprise_install ? enterprise_id : team_id;

export class Workspaces {
  /** Whether `tokens` is set. If not, there is one workspace, and an address need not name it. */
  readonly hasMany: boolean;
  private readonly settings: WorkspaceSettings;
  private readonly lookUpToken: TokenLookup;
  private readonly forToken: (token: string) => Workspace;

  constructor(settings: WorkspaceSettings, tools: Tools) {
    this.settings = settings;
    this.hasMany = settings.tokens !== undefined;
    this.lookUpToken = toLookup(settings.tokens);
    this.forToken = memoize((token: string) => connect(tools, settings.base_url, token, this.hasMany));
  }

  /** Those whose tokens are in the config itself, by the id that they are listed under. */
  get configured(): Installation[] {
    const { tokens = {} } = this.settings;
    const listed = Object.entries(typeof tokens === "function" ? {} : tokens).map(([teamId, token]) => ({
      teamId,
      workspace: this.forToken(token),
    }));
    return this.main ? [{ teamId: undefined, workspace: this.main }, ...listed] : listed;
  }

  /** The workspace to call for an address. */
  async get(teamId: string | undefined): Promise<Workspace> {
    const { main } = this;
    if (main && !(this.hasMany && teamId)) return main;
    if (!teamId)
      throw new ProviderError(
        "permanent",
        "missing-team",
        "This Slack app has several workspaces, so the recipient needs a team_id.",
      );
    const listed = await this.findListed([teamId]);
    if (listed) return listed.workspace;
    if (main && installedAt(await main.identity()) === teamId) return main;
    throw new ProviderError(
      "permanent",
      "unknown-workspace",
      `There is no token for the Slack workspace ${teamId}. Add it to tokens.`,
    );
  }

  /** The installation that an event is for, given the ids of its workspace and organisation. */
  async findFor(givenIds: readonly (string | undefined)[]): Promise<Installation | undefined> {
    const ids = givenIds.filter((id): id is string => typeof id === "string" && id !== "");
    const listed = await this.findListed(ids);
    const { main } = this;
    if (listed || !main) return listed;
    if (ids.length === 0) return { workspace: main, teamId: undefined };
    const teamId = await untilAborted(beforeAck(), main.identity).then(installedAt, (error) => {
      // With one token there is no other that could be right, so an outage need not hold up the event.
      if (this.hasMany) throw error;
      return undefined;
    });
    if (teamId === undefined) return this.hasMany ? undefined : { workspace: main, teamId: ids[0] };
    return ids.includes(teamId) ? { workspace: main, teamId } : undefined;
  }

  /** The workspace of `token`. */
  private get main(): Workspace | undefined {
    return this.settings.token ? this.forToken(this.settings.token) : undefined;
  }

  private async findListed(ids: readonly string[]): Promise<Installation | undefined> {
    for (const teamId of ids) {
      const token = await this.lookUpToken(teamId);
      if (token) return { workspace: this.forToken(token), teamId };
    }
    return undefined;
  }
}
