// A request of OpenAI's Chat Completions. https://platform.openai.com/docs/api-reference/chat/create
import { z } from "zod";
import { FieldError } from "../../../base/errors.ts";
import { optional } from "../../../base/validation.ts";
import { userId } from "../../chat/requests.ts";
import {
  type ClientFile,
  type ClientMessage,
  isSpoken,
  type Maybe,
  maybeText,
  messageList,
  type Path,
  splitLast,
  toMessage,
} from "../messages.ts";
import { newBranch } from "../threads.ts";
import type { ClientTurn } from "../turn.ts";
import { branchIn, withoutMarker } from "./marker.ts";

interface Part {
  type: string;
  text?: Maybe<string>;
  image_url?: Maybe<{ url: string }>;
  file?: Maybe<{ file_data?: Maybe<string>; file_id?: Maybe<string>; filename?: Maybe<string> }>;
  input_audio?: Maybe<{ data: string }>;
}

interface CompletionRequest {
  model: string;
  messages: { role: string; content?: Maybe<string | Part[]> }[];
  stream?: Maybe<boolean>;
  stream_options?: Maybe<{ include_usage?: Maybe<boolean> }>;
  user?: Maybe<string>;
  safety_identifier?: Maybe<string>;
  conversation_id?: Maybe<string>;
}

const part = z.object({
  type: z.string(),
  text: maybeText,
  image_url: z.object({ url: z.string() }).nullish(),
  file: z.object({ file_data: maybeText, file_id: maybeText, filename: maybeText }).nullish(),
  input_audio: z.object({ data: z.string() }).nullish(),
});

/** Sampling settings and offers of tools are ignored. What asks for an answer of another shape is refused. */
export const completionRequest: z.ZodType<CompletionRequest> = z.object({
  model: z.string().describe("The id of a flow."),
  messages: messageList(
    z.object({ role: z.string(), content: z.union([z.string(), z.array(part)]).nullish() }),
  ),
  stream: z.boolean().nullish(),
  stream_options: z.object({ include_usage: z.boolean().nullish() }).nullish(),
  user: optional(userId.nullable()).describe("The person that a key speaks for."),
  safety_identifier: optional(userId.nullable()).describe("The same as user."),
  conversation_id: z.string().nullish().describe("Continues a stored conversation."),
  n: z.literal(1, "A flow gives one answer").nullish(),
  tool_choice: z.enum(["auto", "none"], "A flow runs its own tools, and cannot call the client's").nullish(),
  response_format: z.object({ type: z.literal("text", "A flow answers in Markdown") }).nullish(),
});

function readPart({ type, text, image_url, file, input_audio }: Part, path: Path): string | ClientFile {
  if (type === "text") return text ?? "";
  if (type === "image_url") return { path, url: image_url?.url };
  if (type === "input_audio") return { path, base64: input_audio?.data };
  if (type === "file") return { path, base64: file?.file_data, id: file?.file_id, filename: file?.filename };
  return { path, unknownType: type };
}

function readMessages({ messages }: CompletionRequest): ClientMessage[] {
  return messages.flatMap(({ role, content }, index) => {
    if (!isSpoken(role)) return [];
    if (!Array.isArray(content)) return toMessage({ role }, [content ?? ""]);
    const parts = role === "user" ? content : content.filter(({ type }) => type === "text");
    return toMessage(
      { role },
      parts.map((item, at) => readPart(item, ["messages", index, "content", at])),
    );
  });
}

export function toTurn(request: CompletionRequest): Omit<ClientTurn, "signal"> {
  if (request.messages.at(-1)?.role === "tool")
    throw new FieldError(["messages"], "A flow runs its own tools, and takes no tool results.");
  const { said, earlier } = splitLast(readMessages(request));
  const lastAnswer = earlier.findLast(({ role }) => role === "assistant");
  const branch = branchIn(lastAnswer?.text ?? "") ?? newBranch();
  return {
    flow: request.model,
    user: request.user ?? request.safety_identifier,
    thread: request.conversation_id || { branch },
    said,
    earlier: earlier.map((message) =>
      message.role === "assistant" ? { ...message, text: withoutMarker(message.text) } : message,
    ),
  };
}
