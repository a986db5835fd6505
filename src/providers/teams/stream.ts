import type { TeamsMessage } from "../../channels/teams/index.ts";
import type { Sent, TextStream } from "../core/provider.ts";

/** Each activity carries the whole text, and this many characters fit one even if JSON escapes them all. */
const MAX_CHARACTERS = 18_000;

export function teamsStream(post: (activity: object) => Promise<Sent>): TextStream {
  let streamId: string | undefined;
  let streamSequence = 0;
  let text = "";
  return {
    mostCharacters: MAX_CHARACTERS,
    async write(longer) {
      const info = {
        type: "streaminfo",
        streamType: "streaming",
        streamSequence: ++streamSequence,
        streamId,
      };
      const { id } = await post({ type: "typing", text: longer, entities: [info] });
      text = longer;
      streamId ??= id as string;
      return streamId;
    },
    async close(final) {
      const wanted = final as TeamsMessage | undefined;
      const message: TeamsMessage = wanted?.text?.startsWith(text)
        ? wanted
        : { type: "message", textFormat: "markdown", text };
      await post({
        ...message,
        entities: [...(message.entities ?? []), { type: "streaminfo", streamType: "final", streamId }],
      });
      return message;
    },
  };
}
