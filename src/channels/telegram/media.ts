/** Telegram's name for each kind of media. */
export const MEDIA_FIELDS = { image: "photo", video: "video", audio: "audio", file: "document" } as const;
