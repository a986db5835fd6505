import { z } from "zod";
import { secret, webUrl } from "../core/config.ts";

export type CloudName = "public" | "usgov" | "usgovdod";

export interface Config {
  app_id: string;
  app_password: string;
  tenant_id?: string;
  cloud?: CloudName;
  base_url?: string;
  token_url?: string;
  keys_url?: string;
  graph_url?: string;
}

/** Each of Microsoft's clouds has its own hosts, and takes no other's tokens. */
interface Cloud {
  baseUrl: string;
  loginOrigin: string;
  /** The tenant that a multi-tenant bot signs in to. */
  tenant: string;
  /** The Bot Framework's name, as the issuer of its tokens and the resource of the bot's. */
  botFramework: string;
  keysUrl: string;
  graphOrigin: string;
}

/** The config with its cloud's defaults filled in. */
export interface Settings extends Cloud {
  appId: string;
  appPassword: string;
  tokenUrl: string | undefined;
  graphUrl: string;
}

const US_GOVERNMENT = {
  loginOrigin: "https://login.microsoftonline.us",
  tenant: "MicrosoftServices.onmicrosoft.us",
  botFramework: "https://api.botframework.us",
  keysUrl: "https://login.botframework.azure.us/v1/.well-known/openidconfiguration",
};

const CLOUDS: Record<CloudName, Cloud> = {
  // GCC signs in here too, and differs only in its service URL.
  public: {
    baseUrl: "https://smba.trafficmanager.net/teams",
    loginOrigin: "https://login.microsoftonline.com",
    tenant: "botframework.com",
    botFramework: "https://api.botframework.com",
    keysUrl: "https://login.botframework.com/v1/.well-known/openidconfiguration",
    graphOrigin: "https://graph.microsoft.com",
  },
  usgov: {
    ...US_GOVERNMENT,
    baseUrl: "https://smba.infra.gov.teams.microsoft.us/teams",
    graphOrigin: "https://graph.microsoft.us",
  },
  usgovdod: {
    ...US_GOVERNMENT,
    baseUrl: "https://smba.infra.dod.teams.microsoft.us/teams",
    graphOrigin: "https://dod-graph.microsoft.us",
  },
};

export const configSchema: z.ZodType<Config> = z.strictObject({
  app_id: z.string().min(1),
  app_password: secret,
  tenant_id: z.string().min(1).optional(),
  cloud: z.enum(["public", "usgov", "usgovdod"]).optional(),
  base_url: webUrl.optional(),
  token_url: webUrl.optional(),
  keys_url: webUrl.optional(),
  graph_url: webUrl.optional(),
});

/** Without `cloud`, it is the one that `base_url` belongs to, or else the public one. */
function cloudOf({ cloud, base_url }: Config): Cloud {
  if (cloud) return CLOUDS[cloud];
  const origin = base_url && new URL(base_url).origin;
  return Object.values(CLOUDS).find(({ baseUrl }) => new URL(baseUrl).origin === origin) ?? CLOUDS.public;
}

export function settingsOf(config: Config): Settings {
  const cloud = cloudOf(config);
  return {
    ...cloud,
    appId: config.app_id,
    appPassword: config.app_password,
    tenant: config.tenant_id ?? cloud.tenant,
    baseUrl: config.base_url ?? cloud.baseUrl,
    tokenUrl: config.token_url,
    keysUrl: config.keys_url ?? cloud.keysUrl,
    graphUrl: config.graph_url ?? cloud.graphOrigin,
  };
}
