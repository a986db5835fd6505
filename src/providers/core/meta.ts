import { type Api, createApi, type Diagnosis, type Http, type HttpResponse } from "./http.ts";

export interface GraphError {
  code: number;
  subcode: number | undefined;
  message: string;
}

/** What any of Graph's responses may hold. */
interface GraphResponse {
  error?: {
    code?: number;
    error_subcode?: number;
    error_data?: { details?: string };
    is_transient?: boolean;
    message?: string;
  };
}

export type GraphApi = Api<GraphResponse>;

interface GraphOptions {
  baseUrl: string;
  token: string;
  /** What the product's own codes mean. It overrides what the codes common to all of Graph would say. */
  diagnose(error: GraphError): Diagnosis;
}

export const THROTTLED: Diagnosis = { kind: "retryable", pausesProvider: true };

/** The code decides, since Graph may answer 400 to a throttled call. */
const COMMON: Record<number, Diagnosis> = {
  2: { kind: "retryable", outage: "unavailable" },
  4: THROTTLED,
  17: THROTTLED,
  32: THROTTLED,
  613: THROTTLED,
  10: { kind: "permanent" },
  100: { kind: "permanent" },
  102: { kind: "permanent", outage: "credentials" },
  190: { kind: "permanent", outage: "credentials" },
  368: { kind: "permanent" },
};

/** The longest wait, given in minutes, among the quotas that Graph reports on. */
function regainAccessMs({ headers }: HttpResponse<unknown>): number {
  const usage = String(headers["x-business-use-case-usage"]);
  const waits = [...usage.matchAll(/"estimated_time_to_regain_access":\s*(\d+)/g)];
  return Math.max(0, ...waits.map(([, minutes]) => Number(minutes))) * 60_000;
}

/** Meta's Graph API, which WhatsApp and Instagram share. */
export function createGraphApi(http: Http, { baseUrl, token, diagnose }: GraphOptions): GraphApi {
  // Graph quotes a token that it finds malformed.
  const conceal = (text: string): string => text.replaceAll(token, "[secret]");

  return createApi<GraphResponse>(http, {
    baseUrl,
    headers: { authorization: `Bearer ${token}` },
    isOk: ({ ok, json }) => ok && !json.error,
    diagnose(response) {
      const { code, error_subcode: subcode, error_data, is_transient, message } = response.json.error ?? {};
      if (typeof code !== "number") return { message: conceal(response.text) };
      const said = conceal([message, error_data?.details].filter(Boolean).join(": "));
      const diagnosis: Diagnosis = {
        code,
        message: subcode ? `${said} (subcode ${subcode})` : said,
        ...(is_transient && { kind: "retryable" }),
        ...COMMON[code],
        ...diagnose({ code, subcode, message: said }),
      };
      return diagnosis.pausesProvider ? { ...diagnosis, retryAfterMs: regainAccessMs(response) } : diagnosis;
    },
  });
}
