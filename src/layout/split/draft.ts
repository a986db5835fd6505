import type { Context, Format, Part } from "../format.ts";
import type { Piece, Size } from "../pieces.ts";

/** A message being filled. */
export class Draft {
  parts: Part[] = [];
  private readonly format: Format;
  private readonly context: Context;
  private readonly limits: Size;
  private readonly names: string[];
  private used: number[];

  constructor(format: Format, context: Context, limits: Size) {
    this.format = format;
    this.context = context;
    this.limits = limits;
    this.names = Object.keys(limits);
    this.used = this.names.map(() => 0);
  }

  /** What is left of the length limit. */
  get room(): number {
    return this.limits.length - (this.used[this.names.indexOf("length")] ?? 0);
  }

  /** The share used of whichever limit is closest. */
  get load(): number {
    return Math.max(...this.names.map((name, index) => (this.used[index] ?? 0) / (this.limits[name] || 1)));
  }

  write(piece: Piece): Part {
    return this.format.write(piece, this.parts, this.context);
  }

  /** How much of what is left a part would take, by the closest limit. It fits at 1 or less. */
  demand(part: Part): number {
    const { parts, names, used, limits } = this;
    const previous = parts[parts.length - 1];
    if (previous && (part.first || previous.last || (part.layer ?? 0) < (previous.layer ?? 0)))
      return Infinity;
    let most = 0;
    for (let index = 0; index < names.length; index++) {
      const name = names[index] as string;
      const amount = part.size[name];
      if (amount)
        most = Math.max(most, amount / Math.max(0, (limits[name] as number) - (used[index] as number)));
    }
    return most;
  }

  /** Adds the part if it fits. */
  accept(part: Part): boolean {
    const fits = this.demand(part) <= 1;
    if (fits) this.push(part);
    return fits;
  }

  push(part: Part): void {
    const { names, used } = this;
    this.parts.push(part);
    for (let index = 0; index < names.length; index++) {
      used[index] = (used[index] as number) + (part.size[names[index] as string] ?? 0);
    }
  }

  copy(context: Context): Draft {
    const copy = new Draft(this.format, context, this.limits);
    copy.parts = this.parts.slice();
    copy.used = this.used.slice();
    return copy;
  }

  add(piece: Piece): boolean {
    return this.accept(this.write(piece));
  }
}
