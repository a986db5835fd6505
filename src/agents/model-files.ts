// Which of a turn's files a model is shown, and what happens when it refuses them.
import { asRecord } from "../base/records.ts";
import { MODEL_FILE_TYPES, type ModelFile } from "../models/request.ts";
import type { AgentEvent, Turn, TurnFile } from "./agent.ts";
import { promptOf } from "./prompt.ts";

const MAX_FILES = 10;
/** Base64 adds a third, and some services take only 5 MB for an image and 20 MB for a request. */
const MAX_IMAGE_BYTES = 3_750_000;
const MAX_TOTAL_BYTES = 14_000_000;

/** What the person said, and the files that go with it. */
export interface Prompt {
  text: string;
  files: ModelFile[];
}

type ViewableFile = TurnFile & Pick<ModelFile, "content_type">;

const isViewable = (file: TurnFile): file is ViewableFile =>
  MODEL_FILE_TYPES.some((type) => type === file.content_type);

/** Without this, a model would see "[photo]" and might make up what it shows. */
const notShown = (filename: string, reason: string): string =>
  `[You cannot see the file ${JSON.stringify(filename)}: ${reason}]`;

function limitPassedBy(file: ViewableFile, count: number, totalBytes: number): string | undefined {
  if (count >= MAX_FILES) return `only ${MAX_FILES} files are shown at a time`;
  const isLargeImage = file.content_type !== "application/pdf" && file.size_bytes > MAX_IMAGE_BYTES;
  return isLargeImage || totalBytes + file.size_bytes > MAX_TOTAL_BYTES ? "it is too large" : undefined;
}

/** Reads the turn's images and PDFs, oldest first. Past a limit, it is the oldest that are left out. */
export async function promptWithFiles(turn: Turn): Promise<Prompt> {
  const newestFirst = [...turn.earlierFiles, ...turn.files].filter(isViewable).reverse();
  const unique = new Map(newestFirst.map((file) => [file.id, file]));
  const files: ModelFile[] = [];
  const notes: string[] = [];
  let totalBytes = 0;
  for (const file of unique.values()) {
    const { filename, content_type } = file;
    const limit = limitPassedBy(file, files.length, totalBytes);
    const bytes = limit ? undefined : await file.read().catch(() => undefined);
    if (bytes) {
      files.unshift({ filename, content_type, data: bytes.toString("base64") });
      totalBytes += bytes.length;
    } else {
      notes.unshift(notShown(filename, limit ?? "it could not be read"));
    }
  }
  return { text: [promptOf(turn), ...notes].join("\n"), files };
}

function withoutFiles({ text, files }: Prompt): Prompt {
  const notes = files.map(({ filename }) => notShown(filename, "the model refused it"));
  return { text: [text, ...notes].join("\n"), files: [] };
}

/** A wrong key or a rate limit would fail the same way without the files. */
const UNRELATED_STATUSES = new Set([401, 403, 429]);

/** Services refuse a file with many statuses and messages, so every other failure counts. */
function mayBeRefusal(error: unknown): boolean {
  const { status, statusCode, code } = asRecord(error);
  return !UNRELATED_STATUSES.has(Number(status ?? statusCode ?? code));
}

const isOutput = ({ type }: AgentEvent): boolean => type !== "usage" && type !== "step";

/** Runs with the prompt's files, and again without them if that fails before an event that `isFinal` accepts. */
export async function* retryAsText(
  prompt: Prompt,
  signal: AbortSignal,
  run: (prompt: Prompt) => AsyncIterable<AgentEvent>,
  isFinal: (event: AgentEvent) => boolean = isOutput,
): AsyncGenerator<AgentEvent> {
  let canRetry = prompt.files.length > 0;
  try {
    for await (const event of run(prompt)) {
      canRetry &&= !isFinal(event);
      yield event;
    }
  } catch (error) {
    if (!canRetry || signal.aborted || !mayBeRefusal(error)) throw error;
    yield* run(withoutFiles(prompt));
  }
}
