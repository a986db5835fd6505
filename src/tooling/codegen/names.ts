// Turns any text into a name that is valid both in source code and as a file name.

const MAX_LETTERS = 80;

/** In ASCII alone: accents are dropped, and other letters are spelt by number. */
function wordsOf(text: string): string[] {
  const words = text
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .replace(/([a-z\d])([A-Z])|([A-Z])([A-Z][a-z])/g, "$1$3 $2$4")
    .replace(/(?![a-z])\p{L}/giu, (letter) => ` u${letter.codePointAt(0)?.toString(16)} `)
    .toLowerCase()
    .slice(0, MAX_LETTERS)
    .match(/[a-z\d]+/g);
  return words ?? ["x"];
}

const withLetter = (name: string, letter: string): string => (/^\d/.test(name) ? letter + name : name);

export const pascal = (text: string): string =>
  withLetter(
    wordsOf(text)
      .map((word) => word.replace(/^./, (first) => first.toUpperCase()))
      .join(""),
    "N",
  );
export const camel = (text: string): string => pascal(text).replace(/^./, (first) => first.toLowerCase());
export const snake = (text: string): string => withLetter(wordsOf(text).join("_"), "n");
export const kebab = (text: string): string => wordsOf(text).join("-");

/**
 * Gives out each name once. A reserved one gets an underscore and a repeated one a number.
 * Names that differ only by case count as one, as they do on some disks.
 */
export function namer(reserved: ReadonlySet<string> = new Set()): (wanted: string) => string {
  const taken = new Set<string>();
  return (wanted) => {
    let name = reserved.has(wanted) ? `${wanted}_` : wanted;
    for (let count = 2; taken.has(name.toLowerCase()); count++) name = `${wanted}${count}`;
    taken.add(name.toLowerCase());
    return name;
  };
}

/** Gives each item a name. Those whose key is already a good name choose first, and so keep it. */
export function nameEach<Item extends { key: string }>(
  items: Item[],
  spell: (key: string) => string,
  reserved?: ReadonlySet<string>,
): (Item & { name: string })[] {
  const claim = namer(reserved);
  function rank({ key }: Item): number {
    if (spell(key) === key) return 0;
    return /^[a-z]\w*$/.test(key) ? 1 : 2;
  }
  const names = new Map(
    items.toSorted((a, b) => rank(a) - rank(b)).map((item) => [item, claim(spell(item.key))]),
  );
  return items.map((item) => ({ ...item, name: names.get(item) as string }));
}

interface PathStyle {
  folder(step: string): string;
  file(step: string): string;
  reserved: ReadonlySet<string>;
  /** Set if a file and a folder beside it cannot have one name. */
  isOneScope?: boolean;
}

/** Gives each notification the folders and file name, without its ending, that mirror its id. */
export function layOut<Item extends { id: string }>(
  items: Item[],
  style: PathStyle,
): (Item & { folders: string[]; file: string; path: string })[] {
  const scopes = new Map<string, (name: string) => string>();
  const known = new Map<string, string>();
  function claim(scope: string, name: string): string {
    const claimInScope = scopes.get(scope) ?? namer(style.reserved);
    scopes.set(scope, claimInScope);
    return claimInScope(name);
  }
  const foldersOf = (steps: string[]): string[] =>
    steps.map((step, index) => {
      const parent = steps.slice(0, index).join("/");
      const path = steps.slice(0, index + 1).join("/");
      if (!known.has(path)) known.set(path, claim(parent, style.folder(step)));
      return known.get(path) as string;
    });
  const placed = items.map((item) => ({ ...item, folders: foldersOf(item.id.split("/").slice(0, -1)) }));
  return placed.map((item) => {
    const steps = item.id.split("/");
    const leaf = style.file(steps.pop() as string);
    const file = claim(steps.join("/") + (style.isOneScope ? "" : "/."), leaf);
    return { ...item, file, path: [...item.folders, file].join("/") };
  });
}
