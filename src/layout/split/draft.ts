import type { Context, Format, Fragment } from "../format.ts";
import type { Piece, Size } from "../pieces.ts";

/** A message being filled. */
export class Draft {
  fragments: Fragment[] = [];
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

  write(piece: Piece): Fragment {
    return this.format.write(piece, this.fragments, this.context);
  }

  /** How much of what is left a fragment would take, by the closest limit. It fits at 1 or less. */
  demand(fragment: Fragment): number {
    const { fragments, names, used, limits } = this;
    const previous = fragments.at(-1);
    if (previous && (fragment.first || previous.last || (fragment.layer ?? 0) < (previous.layer ?? 0)))
      return Infinity;
    let max = 0;
    for (let index = 0; index < names.length; index++) {
      const name = names[index] as string;
      const amount = fragment.size[name];
      if (amount)
        max = Math.max(max, amount / Math.max(0, (limits[name] as number) - (used[index] as number)));
    }
    return max;
  }

  /** Adds the fragment if it fits. */
  accept(fragment: Fragment): boolean {
    const fits = this.demand(fragment) <= 1;
    if (fits) this.push(fragment);
    return fits;
  }

  push(fragment: Fragment): void {
    const { names, used } = this;
    this.fragments.push(fragment);
    for (let index = 0; index < names.length; index++) {
      used[index] = (used[index] as number) + (fragment.size[names[index] as string] ?? 0);
    }
  }

  copy(context: Context): Draft {
    const copy = new Draft(this.format, context, this.limits);
    copy.fragments = this.fragments.slice();
    copy.used = this.used.slice();
    return copy;
  }

  add(piece: Piece): boolean {
    return this.accept(this.write(piece));
  }
}
