import type { StateBlock } from "markdown-exit/core";
import { envOf, firstCode, indentOf, lineStart, matchAt } from "../state.ts";

const NO_BREAK_SPACE = 0xa0;
const IDEOGRAPHIC_SPACE = 0x3000;
const BEFORE_ITEM =
  /[\u00A0\u2002-\u200A\u3000][ \u00A0\u2002-\u200A\u3000]{0,40}(?=(?:[-*+•◦▪‣●]|\d{1,9}[.)])[ \t\u2002\u2003])/y;

const isWideSpace = (code: number): boolean =>
  code === NO_BREAK_SPACE || code === IDEOGRAPHIC_SPACE || (code >= 0x2002 && code <= 0x200a);

/** Whether a line's indent ends in a space that CommonMark would take for text. */
export const hasWideIndent = (state: StateBlock, line: number): boolean =>
  isWideSpace(state.src.charCodeAt(lineStart(state, line) - 1));

type BlockState = new (...parameters: ConstructorParameters<typeof StateBlock>) => StateBlock;

/**
 * Extends the parser's block state so that em spaces and their kin indent a list item. It changes how lines are
 * measured and not the text, so code keeps its characters.
 */
export function withWideIndents(State: BlockState): BlockState {
  return class extends State {
    constructor(...parameters: ConstructorParameters<BlockState>) {
      super(...parameters);
      const { syntax } = envOf(this);
      if (syntax.wideIndents === false || syntax.lists === false) return;
      for (let line = 0; line < this.lineMax; line++) {
        const indent =
          isWideSpace(firstCode(this, line)) && matchAt(BEFORE_ITEM, this.src, lineStart(this, line))?.[0];
        if (!indent) continue;
        this.tShift[line] = (this.tShift[line] ?? 0) + indent.length;
        // An em space is as wide as two ordinary ones.
        this.sCount[line] = indentOf(this, line) + indent.replace(/[\u2003\u3000]/g, "  ").length;
      }
    }
  };
}
