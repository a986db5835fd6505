/**
 * A regular expression that is built on first use. V8 expands every `\p{…}` in a literal when the module
 * loads, which takes up to a millisecond each, so large patterns that few texts need are written with this.
 */
export function lazyPattern(source: string, flags: string): () => RegExp {
  let pattern: RegExp | undefined;
  return () => {
    pattern ??= new RegExp(source, flags);
    return pattern;
  };
}
