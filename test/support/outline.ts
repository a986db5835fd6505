/** A tree on one line, as in `paragraph(strong("Hi") " there")`, so that cases read at a glance. */
export function outline(node) {
  if (node.type === "text") return JSON.stringify(node.value);
  if (node.type === "root") return node.children.map(outline).join(" ");
  const name = {
    list: node.ordered ? `ol${node.start}` : "ul",
    listItem: "li",
    paragraph: "p",
    tableRow: "tr",
    tableCell: "td",
  }[node.type];
  const details = [
    node.depth,
    node.number,
    node.checked,
    node.lang,
    node.identifier,
    node.url,
    node.alt,
    node.value,
  ];
  const inside = [
    ...details.filter((detail) => detail != null).map((detail) => JSON.stringify(detail)),
    ...(node.children ?? []).map(outline),
  ];
  return `${name ?? node.type}(${inside.join(" ")})`;
}
