/** Work on this many characters is cheap enough to do for every chunk. */
export const ALWAYS = 1024;
/** Beyond that, it is done again once the text has grown by this much, which keeps the total linear. */
const growthFor = (weight: number): number => weight / (weight > 16 * ALWAYS ? 8 : 32);

/** Decides when to repeat work whose cost grows with the text. */
export class Pacer {
  private doneAt = -Infinity;
  private askedAt = -Infinity;

  /**
   * `position` is how much text has arrived, and `weight` how much the work would read. With `catchUp`,
   * asking twice at one position means that the text has paused, and so it is due.
   */
  isDue(position: number, weight: number, catchUp = false): boolean {
    const paused = catchUp && position === this.askedAt;
    this.askedAt = position;
    const grown = position - this.doneAt;
    if (grown === 0 || !(weight <= ALWAYS || grown >= growthFor(weight) || paused)) return false;
    this.doneAt = position;
    return true;
  }

  reset(): void {
    this.doneAt = -Infinity;
  }
}
