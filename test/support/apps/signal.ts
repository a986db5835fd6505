// signal-cli-rest-api, which has no webhooks. `mode` decides whether it is polled or keeps a socket.

import { expect, onTestFinished } from "vitest";
import { WebSocketServer } from "ws";
import { ChatRoom } from "../chat-room.ts";
import { eventually } from "../delivery.ts";
import { PNG } from "../files.ts";
import { startService } from "../service.ts";
import { unknown } from "./shared.ts";
import { signalUpload } from "./uploads.ts";

const BOT = "+15550009999";
const ACCOUNT = encodeURIComponent(BOT);
const GROUP_ID = Buffer.alloc(32, 1).toString("base64");
const MENTION = "\uFFFC";
const numberOf = (user) => `+1415555010${user}`;
export const uuidOf = (user) => `00000000-0000-4000-8000-00000000000${user}`;

export async function signal({ mode = "json-rpc" } = {}) {
  const room = new ChatRoom("signal/styled", (count) => String(9000 + count));
  const waiting = [];
  const edited = [];
  const api = await startService((request) => {
    const uploaded = signalUpload(room, request);
    if (uploaded) return uploaded;
    const { method, path, json } = request;
    if (path === "/v1/accounts") return { json: [BOT] };
    if (path === "/v1/about") return { json: { mode } };
    if (path === `/v1/receive/${ACCOUNT}`)
      return mode === "json-rpc" ? { status: 400 } : { json: waiting.splice(0) };
    if (path === "/v1/attachments/photo.png") return { bytes: PNG, headers: { "content-type": "image/png" } };
    if (path === `/v1/typing-indicator/${ACCOUNT}`) return { status: 204, json: room.note("typing") };
    if (path === `/v1/receipts/${ACCOUNT}`) return { status: 204, json: room.note("read") };
    if (path === `/v1/reactions/${ACCOUNT}`) {
      expect(json).toMatchObject({ target_author: numberOf(7), timestamp: expect.any(Number) });
      return { status: 204, json: void room.reactions.push(json.reaction) };
    }
    if (method !== "POST" || path !== "/v2/send") return unknown(request);
    const { number, recipients, edit_timestamp, ...body } = json;
    expect(number).toBe(BOT);
    if (edit_timestamp) {
      expect(edited.filter((id) => id === edit_timestamp).length, "edits of a message").toBeLessThan(10);
      edited.push(edit_timestamp);
      room.edit(String(edit_timestamp), body);
      return { status: 201, json: [{ timestamp: "1" }] };
    }
    app.recipients.push(...recipients);
    return { status: 201, json: [{ timestamp: room.post(body) }] };
  });
  const sockets = new WebSocketServer({ server: api.server, path: `/v1/receive/${ACCOUNT}` });
  onTestFinished(() => {
    for (const socket of sockets.clients) socket.terminate();
  });

  /** A message's id is its time. Its number always gives the same one, and no two numbers share one. */
  const timestamps = new Map();
  function timestampOf(number, at) {
    let time = at;
    while ([...timestamps.values()].includes(time)) time++;
    if (!timestamps.has(number)) timestamps.set(number, time);
    return timestamps.get(number);
  }

  function dataOf({ at, text, group, photo, quote, contact, sticker, remove, unknown: isReaction }) {
    const isMention = group === "mention";
    return {
      message: isMention ? `${MENTION} ${text}` : (text ?? null),
      mentions: isMention ? [{ number: BOT, start: 0, length: 1 }] : undefined,
      groupInfo: group && { groupId: GROUP_ID, groupName: "Team", type: "DELIVER" },
      attachments: photo && [{ id: "photo.png", contentType: "image/png", filename: null, size: PNG.length }],
      quote: quote && {
        id: Number(quote.sent ?? timestampOf(quote.id, at)),
        authorNumber: quote.sent ? BOT : numberOf(quote.user),
        text: quote.text,
      },
      contacts: contact && [
        { name: { given: contact.name }, phone: [{ value: contact.phone, type: "MOBILE" }] },
      ],
      sticker: sticker && { packId: "ab12", stickerId: 3 },
      remoteDelete: remove && { timestamp: timestampOf(remove, at) },
      reaction: isReaction && { emoji: "👍", targetSentTimestamp: 9001 },
    };
  }

  /** Besides the shared terms, it takes `hidesNumber`, or a whole `envelope`. */
  function envelopeOf(event) {
    const { id, at, edit, hidesNumber, user = 7 } = event;
    const dataMessage = dataOf(event);
    return {
      sourceNumber: hidesNumber ? null : numberOf(user),
      sourceUuid: uuidOf(user),
      sourceName: `Person ${user}`,
      timestamp: timestampOf(id, at),
      ...(event.envelope ??
        (edit
          ? { editMessage: { targetSentTimestamp: timestampOf(edit, at), dataMessage } }
          : { dataMessage })),
    };
  }

  let markers = 0;
  const app = {
    room,
    recipients: [],
    recipient: { phone: numberOf(7) },
    config: { number: BOT, base_url: api.url },
    /** Nothing is acknowledged, so this sends a second frame and waits until that is logged. */
    async push(event, { log }) {
      const count = ++markers;
      const frames = [{ envelope: envelopeOf(event), account: BOT }, { envelope: { typingMessage: {} } }];
      if (mode !== "json-rpc") waiting.push(...frames);
      else {
        await eventually(() => sockets.clients.size).toBe(1);
        for (const frame of frames) [...sockets.clients][0].send(JSON.stringify(frame));
      }
      // A gateway in another process has no log to watch.
      if (!log) return;
      await eventually(
        () => log.filter(({ reason }) => reason?.includes("is typing")).length,
      ).toBeGreaterThanOrEqual(count);
    },
  };
  return app;
}
