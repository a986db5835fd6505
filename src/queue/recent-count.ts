/** Counts events in a sliding window of time. It keeps two totals, and not each event's time. */
export class RecentCount {
  private readonly windowMs: number;
  private window = 0;
  private current = 0;
  private previous = 0;

  constructor(windowMs: number) {
    this.windowMs = windowMs;
  }

  add(): void {
    this.advance();
    this.current++;
  }

  /** The events of the previous window are taken to have been spread evenly. */
  get count(): number {
    const shareGone = this.advance();
    return Math.floor(this.current + this.previous * (1 - shareGone));
  }

  /** Returns how much of the current window has passed. */
  private advance(): number {
    const position = Date.now() / this.windowMs;
    const window = Math.floor(position);
    if (window !== this.window) {
      this.previous = window === this.window + 1 ? this.current : 0;
      this.current = 0;
      this.window = window;
    }
    return position - window;
  }
}
