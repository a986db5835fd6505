/** Work on this many characters is cheap enough to do for every chunk. */
export const MAX_UNPACED_LENGTH = 1024;
/** Longer text is processed again only once it has grown by this much, which keeps the total time linear. */
const growthFor = (weight: number): number => weight / (weight > 16 * MAX_UNPACED_LENGTH ? 8 : 32);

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
    if (grown === 0 || !(weight <= MAX_UNPACED_LENGTH || grown >= growthFor(weight) || paused)) return false;
    this.doneAt = position;
    return true;
  }

  reset(): void {
    this.doneAt = -Infinity;
  }
}
