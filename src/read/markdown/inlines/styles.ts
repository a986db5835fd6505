import type { StateInline } from "markdown-exit/core";
import { matchAt } from "../state.ts";
import { takeAsText } from "./text.ts";

const EQUALS = 0x3d;
const OPERAND = /[A-Za-z\d]/;
const LONG_RUN = /\*{9,}|_{9,}|~{5,}|={3,}/y;
const DUNDER = /__([A-Za-z][A-Za-z\d_]{0,40}?)__(?![A-Za-z\d])/y;
/** Names that are code between double underscores, as in `__init__`, and not bold text. */
const DUNDER_NAMES = new Set(
  `init main name new del str repr len call iter next enter exit eq ne lt le gt ge hash bool add sub mul
  get getitem getattr getattribute getstate set setitem setattr setattribute setstate
  delitem delattr delattribute delstate contains dict class doc file all slots version future pycache
  module path import builtins annotations aenter aexit aiter anext await mro proto tests mocks attribute
  tablename FILE LINE DATE TIME DIR func GNUC DEV`.split(/\s+/),
);
/** What stands either side of a wildcard: `COUNT(*)`, `"*"`, a glob. */
export const AROUND_WILDCARD: ReadonlySet<string> = new Set(["()", '""', "''", "[]", "//", "/."]);

/** Marker characters that are part of a name or a drawn line. */
export function literalMarkers(state: StateInline, silent: boolean): boolean {
  const { src, pos } = state;
  if (src[pos] !== src[pos + 1]) return false;
  // Most pairs are the markers of bold text, and need no pattern.
  let found = src[pos] === src[pos + 2] ? matchAt(LONG_RUN, src, pos)?.[0] : undefined;
  if (!found && src[pos] === "_") {
    const [whole, name = ""] = matchAt(DUNDER, src, pos) ?? [];
    const inCode =
      whole &&
      (src[pos - 1] === "." || /^(?:\(|\.\w)/.test(src.slice(pos + whole.length, pos + whole.length + 2)));
    if (inCode || DUNDER_NAMES.has(name) || name.includes("_")) found = whole;
  }
  return found !== undefined && pos + found.length <= state.posMax && takeAsText(state, found.length, silent);
}

type Flanking = ReturnType<StateInline["scanDelims"]>;

/** Bends CommonMark's rules for `*` toward what models mean: `2*3*4` multiplies, `**Note:**text` is bold. */
function adjustAsterisks(run: Flanking, src: string, start: number): void {
  const end = start + run.length;
  const before = src.charAt(start - 1);
  const after = src.charAt(end);
  const digits = /^-?\d/.test(src.slice(end, end + 2));
  if (AROUND_WILDCARD.has(before + after)) {
    run.can_open = false;
    run.can_close = false;
  } else if (
    run.length === 1 &&
    /[A-Za-z\d)\]]/.test(before) &&
    (digits || OPERAND.test(after) || after === "(")
  ) {
    run.can_open = false;
    run.can_close &&= !digits && !/[\d)]/.test(before);
  } else if (run.length === 2) {
    if (digits && (before === ")" || OPERAND.test(before))) run.can_open = false;
    const afterLabel = before === " " && (src[start - 2] === ":" || after === "" || after === "\n");
    if (afterLabel || /[:.,!?)%»”]/.test(before)) run.can_close = true;
  }
}

type InlineState = new (...parameters: ConstructorParameters<typeof StateInline>) => StateInline;

/** Extends the parser's inline state so that `adjustAsterisks` applies to every run of asterisks. */
export function withAsteriskRules(State: InlineState): InlineState {
  return class extends State {
    override scanDelims(start: number, canSplitWord: boolean): Flanking {
      const run = super.scanDelims(start, canSplitWord);
      if (this.src[start] === "*" && start > 0) adjustAsterisks(run, this.src, start);
      return run;
    }
  };
}

/** `==marked==`, but not the comparisons in `a==b && c==d`. */
export function mark(state: StateInline, silent: boolean): boolean {
  const { src, pos } = state;
  if (silent || !src.startsWith("==", pos)) return false;
  const { can_open, can_close } = state.scanDelims(pos, true);
  state.push("text", "", 0).content = "==";
  state.delimiters.push({
    marker: EQUALS,
    length: 0,
    token: state.tokens.length - 1,
    end: -1,
    open: can_open && !/[A-Za-z\d!)\]'"]/.test(src.charAt(pos - 1)),
    close: can_close && !OPERAND.test(src.charAt(pos + 2)),
  });
  state.pos += 2;
  return true;
}

export function pairMarks(state: StateInline): void {
  if (!state.src.includes("==")) return;
  for (const delimiters of [state.delimiters, ...state.tokens_meta.map((meta) => meta?.delimiters ?? [])]) {
    for (const { marker, token, end } of delimiters) {
      if (marker !== EQUALS || end < 0) continue;
      const opening = state.tokens[token];
      const closing = state.tokens[delimiters[end]?.token ?? -1];
      if (!opening || !closing) continue;
      Object.assign(opening, { type: "mark_open", tag: "mark", markup: "==", nesting: 1 });
      Object.assign(closing, { type: "mark_close", tag: "mark", markup: "==", nesting: -1 });
    }
  }
}
