import { createPrivateKey, type KeyObject } from "node:crypto";
import { readFileSync } from "node:fs";
import { z } from "zod";
import { PatoisError } from "../../base/errors.ts";
import { baseUrl, secret } from "./config.ts";
import { type Api, createApi, type Diagnosis, type Http, type HttpResponse, refusal } from "./http.ts";
import { cacheToken, type Token } from "./token.ts";

/** The fields of a service account's key file that are used. */
interface KeyFile {
  client_email: string;
  private_key: string;
  private_key_id?: string;
  project_id?: string;
}

interface ServiceAccount extends Omit<KeyFile, "private_key"> {
  key: KeyObject;
}

/** What any Google API's response holds when the call has failed. */
export interface GoogleFailure {
  error?: { status?: string; message?: string; details?: { errorCode?: string }[] };
}

interface TokenResponse {
  access_token?: unknown;
  expires_in?: unknown;
  error?: unknown;
  error_description?: string;
}

const TOKEN_URL = "https://oauth2.googleapis.com/token";

const keyFile = z.looseObject({
  client_email: z.string().min(1),
  private_key: secret,
  private_key_id: z.string().optional(),
  project_id: z.string().optional(),
});

/** A service account's key file: as an object, as JSON or by its path. */
export const credentials: z.ZodType<string | KeyFile> = z.union([secret, keyFile]);
export const tokenUrl: z.ZodDefault<z.ZodURL> = baseUrl(TOKEN_URL);

/** Runs one step of reading a key. The cause of a failure is dropped, since a parser's error would quote the key. */
function orInvalid<Value>(problem: string, step: () => Value): Value {
  try {
    return step();
  } catch {
    throw new PatoisError("invalid-config", `credentials ${problem}.`);
  }
}

function readKeyText(jsonOrPath: string): string {
  if (jsonOrPath.trimStart().startsWith("{")) return jsonOrPath;
  return orInvalid("is neither JSON nor the path of a readable file", () => readFileSync(jsonOrPath, "utf8"));
}

function parseRsaKey(pem: string): KeyObject {
  // An environment variable often holds the line breaks as escapes.
  const key = createPrivateKey(pem.replaceAll("\\n", "\n"));
  if (key.asymmetricKeyType !== "rsa") throw new Error("Not an RSA key.");
  return key;
}

export function readServiceAccount(given: string | KeyFile): ServiceAccount {
  const source = typeof given === "string" ? readKeyText(given) : given;
  const { private_key, ...account } = orInvalid(
    "is not a service account's JSON key, with client_email and private_key",
    () => keyFile.parse(typeof source === "string" ? JSON.parse(source.trim()) : source),
  );
  const key = orInvalid("has a private_key that is not an RSA key in PEM form", () =>
    parseRsaKey(private_key),
  );
  return { ...account, key };
}

async function fetchToken(http: Http, { account, scope, tokenUrl: url }: GoogleOptions): Promise<Token> {
  // Loaded late, since every config is checked against `credentials`.
  const { SignJWT } = await import("jose");
  // One reading of the clock for both, or the assertion could last a second over the hour that Google allows.
  const now = Math.floor(Date.now() / 1000);
  const assertion = await new SignJWT({ scope })
    .setProtectedHeader({ alg: "RS256", typ: "JWT", kid: account.private_key_id })
    .setIssuer(account.client_email)
    // Google expects its own address here, even when it is reached through a proxy.
    .setAudience(TOKEN_URL)
    .setIssuedAt(now)
    .setExpirationTime(now + 3600)
    .sign(account.key);
  const response = await http<TokenResponse>({
    url,
    form: { grant_type: "urn:ietf:params:oauth:grant-type:jwt-bearer", assertion },
  });
  const { access_token, expires_in, error, error_description } = response.json;
  if (response.ok && typeof access_token === "string")
    return { value: access_token, expiresInMs: (Number(expires_in) || 3600) * 1000 };
  throw refusal(response, {
    kind: response.ok ? "retryable" : undefined,
    // OAuth answers 400 to a key that has been deleted or disabled.
    ...(response.status === 400 && { outage: "credentials" }),
    code: typeof error === "string" ? error : undefined,
    message: `Google gave no access token. ${error_description ?? ""}`.trim(),
  });
}

interface GoogleOptions {
  account: ServiceAccount;
  scope: string;
  baseUrl: string;
  tokenUrl: string;
  /** Adds to what every Google API's error says. A `kind` for a 401 means that the token is not at fault. */
  diagnose(response: HttpResponse<GoogleFailure>): Diagnosis;
}

/** A Google API, called as a service account. A refused token is dropped, so that the next try has a new one. */
export function createGoogleApi(http: Http, options: GoogleOptions): Api<GoogleFailure> {
  const token = cacheToken(() => fetchToken(http, options));
  return createApi<GoogleFailure>(http, {
    baseUrl: options.baseUrl,
    headers: async () => ({ authorization: `Bearer ${await token.get()}` }),
    diagnose(response) {
      const { status, message } = response.json.error ?? {};
      const diagnosis = { code: status, message, ...options.diagnose(response) };
      if (response.status !== 401 || diagnosis.kind) return diagnosis;
      token.forget();
      return { ...diagnosis, kind: "retryable" };
    },
  });
}
