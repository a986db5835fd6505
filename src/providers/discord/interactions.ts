// Commands, clicks and submitted modals, which come by webhook or over the gateway socket.
import type { APIAttachment, APIBaseInteraction, APIMessage } from "discord-api-types/v10";
import { toModal } from "../../channels/discord/modal.ts";
import { type InboundEvent, type InboundMessage, ignored, routine } from "../core/events.ts";
import { type FindForm, listOf, readOrIgnore, withAttachments } from "../core/inbound.ts";
import { isThreadType } from "./directory.ts";
import { attachmentOf, filesOf, personOf, quoteOf } from "./messages.ts";

interface CommandOption {
  value?: string | number | boolean;
  options?: CommandOption[];
}

/** The fields that are read from any kind of component, in a message or in a submitted modal. */
interface Component {
  custom_id?: string;
  label?: string;
  value?: string | boolean;
  values?: string[];
  options?: Component[];
  components?: Component[];
  component?: Component;
  accessory?: Component;
}

/** The fields that are read from the data of any type of interaction. */
interface InteractionData {
  name?: string;
  options?: CommandOption[];
  target_id?: string;
  resolved?: { attachments?: Record<string, APIAttachment>; messages?: Record<string, APIMessage> };
  custom_id?: string;
  values?: string[];
  components?: Component[];
}

export type Interaction = APIBaseInteraction<number, InteractionData>;
type Said = Pick<InboundMessage, "text"> & Partial<InboundMessage>;

/** Discord's name for the message that answers an interaction. */
export const ORIGINAL = "@original";
const INTERACTION = { ping: 1, command: 2, component: 3, autocomplete: 4, modalSubmit: 5 };
const RESPONSE = { pong: 1, message: 4, thinking: 5, acknowledged: 6, choices: 8, modal: 9 };
const EPHEMERAL_FLAG = 1 << 6;
const GROUP_DM = 3;
/** How the ids of a question's buttons and modal start. */
const OUR_PAYLOAD = "patois:";

const valuesOf = (options: CommandOption[] | undefined): unknown[] =>
  listOf(options).flatMap((option) => option.value ?? valuesOf(option.options));

/** Every component and select option, however they are nested in rows, sections and labels. */
function flatten(components: (Component | undefined)[] | undefined): Component[] {
  return listOf(components as Component[]).flatMap((parent) => [
    parent,
    ...flatten([...listOf(parent.components), ...listOf(parent.options), parent.component, parent.accessory]),
  ]);
}

function readCommand({ data = {}, application_id }: Interaction): Said {
  // An attachment's option holds only its id.
  const uploads = data.resolved?.attachments ?? {};
  const attachments = listOf(Object.values(uploads)).map(attachmentOf);
  const words = valuesOf(data.options).filter((value) => !Object.hasOwn(uploads, String(value)));
  // A command from a message's context menu is about that message.
  const target = data.target_id ? data.resolved?.messages?.[data.target_id] : undefined;
  return {
    text: withAttachments(words.join(" "), attachments) || `/${data.name}`,
    attachments,
    quote: target && quoteOf(target, application_id),
    quotedAttachments: filesOf(target),
    placeholder: ORIGINAL,
  };
}

function readClick({ data = {}, message }: Interaction): Said {
  const { custom_id = "", values = [] } = data;
  const payload = values[0] ?? custom_id;
  const offered = flatten(message?.components as Component[] | undefined);
  const label = offered.find((component) => (component.value ?? component.custom_id) === payload)?.label;
  // A payload holds only one choice.
  return { text: label ?? payload, payload, form: values.length > 1 ? { [custom_id]: values } : undefined };
}

function readModal({ data = {} }: Interaction): Said {
  const inputs = flatten(data.components).filter(({ custom_id }) => custom_id !== undefined);
  const form = Object.fromEntries(inputs.map(({ custom_id, value, values }) => [custom_id, value ?? values]));
  const attachments = listOf(Object.values(data.resolved?.attachments ?? {})).map(attachmentOf);
  const payload = data.custom_id?.startsWith(OUR_PAYLOAD) ? data.custom_id : undefined;
  return { text: withAttachments("", attachments), payload, form, attachments, placeholder: ORIGINAL };
}

const READERS = new Map([
  [INTERACTION.command, readCommand],
  [INTERACTION.component, readClick],
  [INTERACTION.modalSubmit, readModal],
]);

function readInteraction(interaction: Interaction): InboundEvent {
  // The token lets its holder post as the bot, so agents do not get it.
  const { token, ...raw } = interaction;
  const { id, type, channel, guild_id, member, user, application_id } = interaction;
  if (type === INTERACTION.ping) return routine("it is Discord's check of the endpoint");
  if (type === INTERACTION.autocomplete) return routine("it asks for suggestions while a command is typed");
  const read = READERS.get(type);
  if (!read) return ignored(`it is an interaction of type ${Number(type)}`);
  const channel_id = (channel?.id ?? interaction.channel_id) as string;
  return {
    type: "message",
    id,
    channel: "discord",
    chat: channel_id,
    user: personOf(member?.user ?? user),
    language: "locale" in interaction ? interaction.locale : undefined,
    isGroup: guild_id !== undefined || channel?.type === GROUP_DM,
    chatTitle: channel?.name ?? undefined,
    isInThread: isThreadType(channel?.type),
    recipient: { channel_id, application_id, interaction_token: token },
    raw,
    ...read(interaction),
  };
}

/** The first response, which is due in three seconds. */
function firstResponse({ type }: Interaction, isAdmitted: boolean): object {
  if (type === INTERACTION.ping) return { type: RESPONSE.pong };
  if (type === INTERACTION.autocomplete) return { type: RESPONSE.choices, data: { choices: [] } };
  if (type !== INTERACTION.command && type !== INTERACTION.modalSubmit)
    return { type: RESPONSE.acknowledged };
  if (isAdmitted) return { type: RESPONSE.thinking };
  // Left unanswered, it would look like a broken bot.
  return { type: RESPONSE.message, data: { content: "🚫", flags: EPHEMERAL_FLAG } };
}

interface ReadInteraction {
  events: InboundEvent[];
  /** The first response. Call it once the events are stored. */
  respond(isAdmitted: boolean): object;
}

/** A click that opens a form gets its modal as the first response, and starts no turn. */
export async function receiveInteraction(
  interaction: Interaction,
  findForm?: FindForm,
): Promise<ReadInteraction> {
  const events = readOrIgnore(() => [readInteraction(interaction)]);
  const [event] = events;
  const isClick = interaction.type === INTERACTION.component && event?.type === "message";
  const form = isClick ? await findForm?.(event) : undefined;
  const modal = form && toModal(form);
  if (modal)
    return { events: [routine("it opens a form")], respond: () => ({ type: RESPONSE.modal, data: modal }) };
  return { events, respond: (isAdmitted) => firstResponse(interaction, isAdmitted) };
}
