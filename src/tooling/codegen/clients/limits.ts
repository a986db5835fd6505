/** What `POST /api/send/batch` takes in one call. */
export const MAX_RECIPIENTS = 1000;
export const TIMEOUT_SECONDS = 60;
