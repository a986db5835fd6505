import { z } from "zod";
import { MIB } from "../base/bytes.ts";
import { count, parseField, section } from "../base/validation.ts";
import { secret, webUrl } from "../providers/core/config.ts";
import { credentials } from "../providers/core/google.ts";
import { BACKENDS, type BackendName } from "../store/schema.ts";
import type { GcsSettings } from "./backends/gcs.ts";
import type { S3Settings } from "./backends/s3.ts";

export interface FileSettings {
  /** Where new files go. Older ones are read from where they were put. */
  backend: BackendName;
  /** For `disk`. Defaults to `files` in the data folder. */
  folder?: string;
  s3?: S3Settings;
  gcs?: GcsSettings;
  max_bytes: number;
  /** For what people send from chat apps. */
  max_inbound_bytes: number;
  /** Media types, such as `application/pdf` or `image/*`. Defaults to all. */
  allowed_types?: string[];
  /** How long a link in a message works. */
  link_days: number;
}

/** The most that S3 takes in one request. */
const MAX_BYTES = 5 * 1024 * MIB;

const text = z.string().min(1);
const bucket = { bucket: text, prefix: z.string().optional(), endpoint: webUrl.optional() };

export const filesSchema: z.ZodType<FileSettings> = section(
  z
    .strictObject({
      backend: z.enum(BACKENDS).default("disk"),
      folder: text.optional(),
      s3: z
        .strictObject({
          ...bucket,
          region: text.optional(),
          access_key_id: text.optional(),
          secret_access_key: secret.optional(),
        })
        .refine(
          (given) => !given.access_key_id === !given.secret_access_key,
          "Set access_key_id and secret_access_key together",
        )
        .optional(),
      gcs: z
        .strictObject({ ...bucket, project_id: text.optional(), credentials: credentials.optional() })
        .optional(),
      max_bytes: count(1024 * MIB, MAX_BYTES),
      max_inbound_bytes: count(25 * MIB),
      allowed_types: z
        .array(
          z
            .string()
            .toLowerCase()
            .regex(
              /^[a-z]+\/(?:\*|[\w.+-]+)$/,
              'Expected a media type, such as "application/pdf" or "image/*"',
            ),
        )
        .min(1)
        .optional(),
      link_days: count(7, 365),
    })
    .refine((given) => (given.backend !== "s3" && given.backend !== "gcs") || given[given.backend], {
      path: ["backend"],
      error: "This back end needs a section of the same name, with its bucket",
    }),
);

export const parseFileSettings = (input: unknown): FileSettings => parseField(filesSchema, input, ["files"]);
