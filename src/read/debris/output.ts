import { Position } from "./position.ts";

/** The text that stays, with the white space mended where something was taken out. */
export class Output {
  position: Position = new Position();
  /** Spaces at the end, held because a citation that follows may take them with it. */
  space = "";
  private text = "";
  /** The white space since a block or token was removed, until text follows. */
  private gap: string | undefined;

  /** Whether nothing at all has come since the last removal. */
  get touchesRemoval(): boolean {
    return this.gap === "";
  }

  /** Whether white space alone has come since the last removal. */
  get followsRemoval(): boolean {
    return this.gap !== undefined;
  }

  add(text: string): void {
    if (this.gap === undefined) {
      this.append(text);
      return;
    }
    const words = text.trimStart();
    this.gap += text.slice(0, text.length - words.length);
    if (words === "") return;
    const separator = this.separatorFor(this.gap);
    this.gap = undefined;
    this.append(separator + words);
  }

  /** Call it where a block or a token was removed. */
  leaveGap(): void {
    this.gap ??= "";
  }

  /** Call it where a marker was removed from a sentence, with the text that follows. */
  closeUp(after: string): void {
    if (/(?:^|\n) *$/.test(this.position.recent)) this.leaveGap();
    else if (/^(?:[\s.,;:!?)*。，]|$)/.test(after)) this.space = "";
  }

  /** Forgets all that has not been taken. */
  restart(): void {
    this.text = "";
    this.space = "";
    this.position = new Position();
  }

  take(isComplete: boolean): string {
    const text = isComplete ? this.text + this.space : this.text;
    this.text = "";
    if (isComplete) this.space = "";
    return text;
  }

  private append(text: string): void {
    this.position.advance(text);
    let end = text.length;
    while (end > 0 && text[end - 1] === " ") end--;
    if (end === 0) this.space += text;
    else {
      this.text += this.space + text.slice(0, end);
      this.space = text.slice(end);
    }
  }

  /** What goes between the texts on either side of a removal. They stay as far apart as they were. */
  private separatorFor(gap: string): string {
    const { recent, hasText } = this.position;
    const lastBreak = gap.lastIndexOf("\n");
    if (!hasText || lastBreak >= 0) this.space = "";
    if (!hasText) return "";
    const ending = recent.slice(recent.trimEnd().length);
    const breaksBefore = ending.split("\n").length - 1;
    if (lastBreak >= 0) {
      const wanted = gap.indexOf("\n") < lastBreak ? 2 : 1;
      return "\n".repeat(Math.max(0, wanted - breaksBefore)) + gap.slice(lastBreak + 1);
    }
    if (breaksBefore > 0) return "";
    if (/[.!?:。！？`] *$/.test(recent)) return "\n\n";
    return ending ? "" : " ";
  }
}
