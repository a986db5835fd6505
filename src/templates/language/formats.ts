// Making an `Intl` formatter costs a hundred times as much as using one.
const MOST_KEPT = 500;
const kept = new Map<string, unknown>();

export function formatter<Options extends object, Made>(
  Kind: new (locale: string, options: Options) => Made,
  locale: string,
  options: NoInfer<Options>,
): Made {
  let key = Kind.name + locale;
  for (const name in options) key += ` ${name}=${options[name]}`;
  if (!kept.has(key)) {
    if (kept.size >= MOST_KEPT) kept.clear();
    kept.set(key, new Kind(locale, options));
  }
  return kept.get(key) as Made;
}
