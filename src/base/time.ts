/** Milliseconds since 1970 as ISO 8601 text, or null for a time that is not set. */
export const iso = (time: number | null | undefined): string | null =>
  typeof time === "number" ? new Date(time).toISOString() : null;
