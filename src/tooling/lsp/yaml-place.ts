interface YamlPlace {
  /** The keys above it, with "*" for an item of a list. For a value, its own key is the last. */
  path: string[];
  isValue: boolean;
}

const TOKEN =
  /\s*(?:(#.*)|(-)(?=\s|$)|([{[])|([}\]])|(,)|("[^"]*"?|'[^']*'?|(?:\$\{[^}]*\}?|[^\s,:{}[\]]|:(?=\S))+)(\s*:(?=\s|$))?)/g;

/**
 * Finds the key path at the end of some YAML. It follows indents and brackets, because half-typed YAML
 * does not parse.
 */
export function yamlPlace(before: string): YamlPlace {
  const steps: { key: string; column: number; line: number }[] = [];
  /** The open brackets, each with the number of steps that lead into it. */
  const brackets: number[] = [];
  const lines = before.split("\n");
  const leave = (column: number, isItem = false): void => {
    // A list's dashes may stand right under its key.
    const isOver = (step = { key: "", column: -1 }): boolean =>
      step.column > column || (step.column === column && (!isItem || step.key === "*"));
    while (brackets.length === 0 && isOver(steps.at(-1))) steps.pop();
  };
  for (const [line, text] of lines.entries()) {
    // Comments and blank lines close nothing, apart from a blank last line, where the cursor is.
    const setsIndent = /\S/.test(text) ? !/^\s*#/.test(text) : line === lines.length - 1;
    if (setsIndent) leave(text.search(/\S|$/), /^\s*-(?:\s|$)/.test(text));
    for (const { 0: all, 2: dash, 3: open, 4: close, 5: comma, 6: word, 7: colon, index } of text.matchAll(
      TOKEN,
    )) {
      const column = index + all.search(/\S/);
      if (dash || open === "[") steps.push({ key: "*", column, line });
      if (open) brackets.push(steps.length);
      if (colon && word) steps.push({ key: word.replace(/^["']|["']$/g, ""), column, line });
      if (comma || close) steps.length = Math.min(steps.length, brackets.at(-1) ?? steps.length);
      if (close && brackets.pop() !== undefined && close === "]") steps.pop();
    }
  }
  const last = steps.at(-1);
  const isValue = last?.line === lines.length - 1 && last.key !== "*" && brackets.at(-1) !== steps.length;
  return { path: steps.map(({ key }) => key), isValue };
}
