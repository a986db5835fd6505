"use client";

export { Chat, type ChatProps, ChatView, type ChatViewProps } from "./chat/chat.tsx";
export type { ChatMessage } from "./chat/messages.ts";
export type { ChatOptions } from "./chat/store.ts";
export type { Attachment as ChatAttachment, SentFile } from "./chat/uploads.ts";
export { type ChatHandle, useChat } from "./chat/use-chat.ts";
export type { MessageContent } from "./content.ts";
export type { Action, Components, Labels, NodeProps } from "./context.ts";
export { Message, type MessageProps } from "./message.tsx";
export { components } from "./nodes/node.tsx";
