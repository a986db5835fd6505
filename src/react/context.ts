import { type ComponentType, type Context, createContext, type ReactNode } from "react";
import type { Content, NodeOf } from "../document/nodes.ts";

/** `children` are the node's own, already rendered. */
export interface NodeProps<Type extends Content["type"]> {
  node: NodeOf<Type>;
  children?: ReactNode;
}

/** A component for any type of node, as in `{ code: MyCode, card: MyCard }`. */
export type Components = { [Type in Content["type"]]?: ComponentType<NodeProps<Type>> };

/** A reply button that was clicked. */
export interface Action {
  label: string;
  payload: string;
  /** What a form's inputs hold, if the button submits one. */
  form?: Record<string, string | string[]>;
}

/** Every word that the components add of their own. */
export const LABELS = {
  copy: "Copy",
  copied: "Copied",
  code: "Code",
  table: "Table",
  cards: "Cards",
  previous: "Previous",
  next: "Next",
  image: "Image",
  imageFailed: "Image could not be loaded",
  spoiler: "Show spoiler",
  done: "Done",
  todo: "To do",
  progress: "Progress",
  failed: "Failed",
  tool: "Tool",
  working: "Working…",
  open: "Open",
  paymentRequest: "Payment request",
  pay: "Confirm payment",
  attach: "Attach files",
  attachments: "Attachments",
  files: "Files",
  uploading: "Uploading",
  uploadFailed: "The upload failed.",
  remove: "Remove",
  conversation: "Conversation",
  placeholder: "Write a message",
  send: "Send",
  stop: "Stop",
  stopped: "Stopped",
  retry: "Try again",
  typing: "Typing…",
  waiting: "Waiting to send",
  staff: "Staff",
  staffWaiting: "Waiting for a person to join…",
  staffActive: "You are talking to a person.",
  lost: "The connection was lost.",
  offline: "No connection. Trying again…",
};
export type Labels = typeof LABELS;

interface Settings {
  components: Components;
  labels: Labels;
  allowedImages: readonly string[];
  /** Left out, reply buttons are disabled. */
  act?(action: Action): void;
}

export const SettingsContext: Context<Settings> = createContext<Settings>({
  components: {},
  labels: LABELS,
  allowedImages: [],
});
