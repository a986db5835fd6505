// Completion, hover and go-to-definition. All three start from the names that are valid at the cursor.
import type { CompletionItem, Hover, Position } from "vscode-languageserver";
import { parseFileName } from "../../templates/project/notification.ts";
import { CONFIG_FILES } from "../../templates/project/settings.ts";
import { attempt, type Span } from "../../templates/source.ts";
import { configOffers } from "./config-offers.ts";
import { type Offer, wordAt } from "./offer.ts";
import { normalized, offsetOf, rangeOf } from "./positions.ts";
import { ignore, type OpenFile } from "./root.ts";
import { templateOffers } from "./template-offers.ts";

async function offersAt(place: OpenFile, position: Position): Promise<{ offers: Offer[]; word: Span }> {
  const { root, file } = place;
  const source = { file, text: normalized(root.unsaved.get(file) ?? "") };
  const word = { source, ...wordAt(source.text, offsetOf(source, position)) };
  if (CONFIG_FILES.includes(file))
    return {
      word,
      offers: await configOffers(source.text, word.start, attempt(root.project().brand, ignore)),
    };
  const isTemplate = root.isPartial(file) || (parseFileName(file.replace(/.*\//, "")) && root.idOf(file));
  return { word, offers: isTemplate ? templateOffers(place, source.text, word.start) : [] };
}

async function offerAt(place: OpenFile, position: Position): Promise<{ offer?: Offer; word: Span }> {
  const { offers, word } = await offersAt(place, position);
  return { word, offer: offers.find(({ name }) => name === word.source.text.slice(word.start, word.end)) };
}

export async function complete(place: OpenFile, position: Position): Promise<CompletionItem[]> {
  const { offers, word } = await offersAt(place, position);
  const { text } = word.source;
  const { start, end } = rangeOf(word);
  // A key that is being renamed already has its ":" or "=".
  const hasSign = /^[:=]/.test(text.slice(word.end));
  return offers.map(({ name, kind, detail, summary, insert = name, back = 0 }) => ({
    label: insert.endsWith("=") ? insert : name,
    kind,
    detail,
    documentation: summary || undefined,
    filterText: text.slice(word.start - back, word.start) + name,
    textEdit: {
      range: { start: { ...start, character: start.character - back }, end },
      newText: hasSign && !back ? name : insert,
    },
  }));
}

/** Plain text, since a schema's descriptions are not the server's own words. */
export async function hover(place: OpenFile, position: Position): Promise<Hover | undefined> {
  const { offer, word } = await offerAt(place, position);
  const value = [offer?.detail, offer?.summary].filter(Boolean).join("\n\n");
  return value ? { contents: { kind: "plaintext", value }, range: rangeOf(word) } : undefined;
}

export async function definition(place: OpenFile, position: Position): Promise<Span | undefined> {
  return (await offerAt(place, position)).offer?.definition;
}
