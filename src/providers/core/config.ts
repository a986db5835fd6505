import { z } from "zod";

/** A credential. Its value is removed from every error and log line. */
export const secret: z.ZodString = z.string().min(1).meta({ secret: true });

/** An id that YAML may have read as a number. */
export const identifier: z.ZodType<string> = z.union([z.string().min(1), z.int().transform(String)]);

export const webUrl: z.ZodURL = z.url({ protocol: /^https?$/ });

export function baseUrl(defaultUrl: string): z.ZodDefault<z.ZodURL> {
  return webUrl.default(defaultUrl);
}
