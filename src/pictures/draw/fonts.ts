// Chooses among the machine's fonts, and finds characters that none of them has.
import type { SKRSContext2D } from "@napi-rs/canvas";
import { memoize } from "../../base/memoize.ts";
import type { CanvasModule } from "./peers.ts";
import { cannotDraw } from "./sheet.ts";

interface FontStyle {
  size: number;
  isBold?: boolean;
  isItalic?: boolean;
  isMono?: boolean;
}

const SANS = ["Noto Sans", "Segoe UI", "Helvetica Neue", "Roboto", "Liberation Sans", "Arial", "DejaVu Sans"];
const MONO = ["Noto Sans Mono", "Consolas", "Menlo", "Liberation Mono", "DejaVu Sans Mono"];
/** The canvas falls back to any installed font by itself. These come first, because they match `SANS`. */
const FALLBACKS = ["Noto Sans Arabic", "Noto Sans Hebrew", "Noto Sans CJK SC", "Noto Sans CJK JP"];

/** A noncharacter, which no font has. What is drawn for it is the box that stands for a missing glyph. */
const NO_GLYPH = "\u{10FFFF}";
/** Characters that draw nothing by design, such as spaces and joiners. */
const INVISIBLE = /[\s\p{Default_Ignorable_Code_Point}]/u;
/** An icon font may have a glyph for one of these, but not the one that the writer saw. */
const PRIVATE_USE = /\p{Co}/u;
const PROBE_SIZE = 24;

export class Fonts {
  private readonly sans: string;
  private readonly mono: string;
  private readonly hasAny: boolean;
  private readonly probe: SKRSContext2D;
  private probeFont = "";
  /** Characters that are known to have a glyph. */
  private readonly drawable = new Set<string>();

  constructor({ GlobalFonts, createCanvas }: CanvasModule) {
    const installed = GlobalFonts.families.map(({ family }) => family);
    const firstOf = (names: string[]): string | undefined => names.find((name) => installed.includes(name));
    const sans = firstOf(SANS) ?? installed[0] ?? "sans-serif";
    const fallbacks = FALLBACKS.filter((name) => installed.includes(name));
    this.hasAny = installed.length > 0;
    this.sans = [sans, ...fallbacks].map((name) => `"${name}"`).join(", ");
    this.mono = `"${firstOf(MONO) ?? sans}", ${this.sans}`;
    this.probe = createCanvas(2 * PROBE_SIZE, 2 * PROBE_SIZE).getContext("2d");
  }

  /** A value for a context's `font`. */
  css({ size, isBold, isItalic, isMono }: FontStyle): string {
    return `${isItalic ? "italic " : ""}${isBold ? "bold " : ""}${size}px ${isMono ? this.mono : this.sans}`;
  }

  widthOf(text: string, font: string): number {
    return this.probeWith(font).measureText(text).width;
  }

  /** Throws unless every character of the text has a glyph. */
  checkGlyphs(text: string): void {
    for (const character of text) {
      if (this.drawable.has(character) || INVISIBLE.test(character)) continue;
      if (!this.hasAny) throw cannotDraw("No font is installed.");
      if (!this.hasGlyph(character)) {
        const code = (character.codePointAt(0) as number).toString(16).toUpperCase().padStart(4, "0");
        throw cannotDraw(`No installed font has the character U+${code}.`);
      }
      this.drawable.add(character);
    }
  }

  /** The canvas does not say when it has no glyph, so the character is drawn and compared with the box. */
  private hasGlyph(character: string): boolean {
    if (PRIVATE_USE.test(character)) return false;
    const pixels = this.pixelsOf(character);
    return pixels.some((value) => value > 0) && !pixels.equals(this.box());
  }

  private readonly box = memoize(() => this.pixelsOf(NO_GLYPH));

  private pixelsOf(character: string): Buffer {
    const probe = this.probeWith(this.css({ size: PROBE_SIZE }));
    const { width, height } = probe.canvas;
    probe.clearRect(0, 0, width, height);
    // Away from the edges, because a combining mark is drawn to the left of its position.
    probe.fillText(character, PROBE_SIZE * 0.75, PROBE_SIZE * 1.25);
    return Buffer.from(probe.getImageData(0, 0, width, height).data);
  }

  /** Setting a font is slow, even when it is the same one. */
  private probeWith(font: string): SKRSContext2D {
    if (font !== this.probeFont) this.probe.font = font;
    this.probeFont = font;
    return this.probe;
  }
}

export const fontsOf: (canvas: CanvasModule) => Fonts = memoize((canvas: CanvasModule) => new Fonts(canvas));
