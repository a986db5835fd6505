// The fields of Google Chat's events and messages that Patois reads.

export interface User {
  name: string;
  displayName?: string;
  email?: string;
  type?: string;
}

export interface Space {
  name: string;
  displayName?: string;
  /** The older of the two fields that tell a direct chat. */
  type?: string;
  spaceType?: string;
}

export interface Annotation {
  startIndex?: number;
  length?: number;
  userMention?: { user?: User };
  slashCommand?: { bot?: User };
  /** A chip that links to a Drive file, an event or another space. */
  richLinkMetadata?: { uri?: string };
}

export interface ChatAttachment {
  contentName?: string;
  contentType?: string;
  attachmentDataRef?: { resourceName?: string };
}

export interface Content {
  text?: string;
  /** The text with its markup, which alone has the addresses of links. */
  formattedText?: string;
  annotations?: Annotation[];
}

export interface Message extends Content {
  name: string;
  sender?: User;

  /** The text without the app's mention or command. */
  argumentText?: string;
  /** Stands for the message's cards. */
  fallbackText?: string;
  thread?: { name?: string };
  threadReply?: boolean;
  attachment?: ChatAttachment[];
  attachedGifs?: { uri?: string }[];
  quotedMessageMetadata?: {
    name?: string;
    quoteType?: string;
    quotedMessageSnapshot?: Content & { sender?: string; attachments?: ChatAttachment[] };
  };
}

export interface FormInput {
  stringInputs?: { value?: string[] };
  dateInput?: { msSinceEpoch?: string };
  dateTimeInput?: { msSinceEpoch?: string };
  timeInput?: { hours?: number; minutes?: number };
}

interface Common {
  userLocale?: string;
  parameters?: Record<string, string | undefined>;
  formInputs?: Record<string, FormInput>;
}

/** What a Chat app is sent. */
export interface ChatEvent {
  type?: string;
  eventTime?: string;
  user?: User;
  space?: Space;
  thread?: { name?: string };
  message?: Message;
  common?: Common;
  action?: { parameters?: { key: string; value: string }[] };
  appCommandMetadata?: { appCommandId?: number | string };
  dialogEventType?: string;
}

/** What a Workspace add-on is sent. The name of its one payload stands for the event's type. */
export interface AddOnEvent {
  commonEventObject?: Common;
  chat?: Pick<ChatEvent, "user" | "space" | "eventTime"> & {
    [payload: `${string}Payload`]: ChatEvent | undefined;
  };
}

const ADD_ON_TYPES: [payload: `${string}Payload`, type: string][] = [
  ["messagePayload", "MESSAGE"],
  ["buttonClickedPayload", "CARD_CLICKED"],
  ["appCommandPayload", "APP_COMMAND"],
  ["addedToSpacePayload", "ADDED_TO_SPACE"],
  ["removedFromSpacePayload", "REMOVED_FROM_SPACE"],
  ["widgetUpdatedPayload", "WIDGET_UPDATED"],
];

/** Either kind of event, in the shape of a Chat app's. */
export function toChatEvent(body: ChatEvent & AddOnEvent): ChatEvent {
  const { chat, commonEventObject: common } = body;
  if (!chat) return body;
  const [payload, type] = ADD_ON_TYPES.find(([name]) => chat[name]) ?? [];
  return {
    space: chat.space,
    ...(payload && chat[payload]),
    type,
    user: chat.user,
    eventTime: chat.eventTime,
    common,
  };
}
