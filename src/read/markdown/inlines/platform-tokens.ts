import type { StateInline } from "markdown-exit/core";
import { readToken, tokenText } from "../../../document/platform-tokens.ts";
import { envOf, matchAt } from "../state.ts";
import { pushNode } from "./links.ts";

// Not the middle of `10:30:45`, `a::b::c`, `items[:n:]` or `[[:alpha:]]`. Two shortcodes may touch.
const SHORTCODE =
  /(?:(?<![A-Za-z\d:[])|(?<=(?<![A-Za-z\d]):[\w+-]{1,60}:)|(?<=::[\w+-]{1,60}:)):[a-z\d+-][a-z\d_+-]{0,59}:(?::skin-tone-[2-6]:)?(?![A-Za-z\d`]|:(?![\w+-]{1,60}:))/y;
/** What a workspace might call an emoji of its own. */
const CUSTOM_NAME = /^:[a-z][\w-]{2}/;
const BRACKETED = /<(?:#|!date\^|t:|a?:|\/[\w -]{1,98}:)[^<>\n]{1,460}>/y;

function pushToken(state: StateInline, source: string | undefined, silent: boolean): boolean {
  const token = source && state.pos + source.length <= state.posMax && readToken(source);
  if (!token) return false;
  const { emojiFor } = envOf(state);
  const value = tokenText(token, emojiFor);
  if (emojiFor && value === source && !CUSTOM_NAME.test(source)) return false;
  return pushNode(state, { type: "platformToken", source, value }, source.length, silent);
}

/** `:tada:` */
export function shortcode(state: StateInline, silent: boolean): boolean {
  return (
    state.src[state.pos] === ":" && pushToken(state, matchAt(SHORTCODE, state.src, state.pos)?.[0], silent)
  );
}

/** Slack's and Discord's channel links, dates and custom emoji. */
export function bracketedToken(state: StateInline, silent: boolean): boolean {
  return (
    state.src[state.pos] === "<" && pushToken(state, matchAt(BRACKETED, state.src, state.pos)?.[0], silent)
  );
}
