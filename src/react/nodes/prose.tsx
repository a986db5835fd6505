import { createElement, type ReactNode, useContext, useEffect, useState } from "react";
import { mentionText } from "../../document/plain-text.ts";
import { readToken, tokenText } from "../../document/platform-tokens.ts";
import { type Components, type NodeProps, SettingsContext } from "../context.ts";
import { Link, Picture } from "./link.tsx";

/** A component that only wraps its children. */
export const wrapper =
  (tag: string, name?: string) =>
  ({ children }: { children?: ReactNode }): ReactNode =>
    createElement(tag, { className: name && `patois-${name}` }, children);

function ListItem({ node: { checked, number }, children }: NodeProps<"listItem">): ReactNode {
  const { labels } = useContext(SettingsContext);
  if (typeof checked !== "boolean") return <li value={number}>{children}</li>;
  return (
    <li className="patois-task">
      <input type="checkbox" checked={checked} disabled aria-label={checked ? labels.done : labels.todo} />
      {children}
    </li>
  );
}

function Spoiler({ children }: NodeProps<"spoiler">): ReactNode {
  const { labels } = useContext(SettingsContext);
  const [isShown, setShown] = useState(false);
  if (isShown) return <span>{children}</span>;
  return (
    <button type="button" className="patois-spoiler" onClick={() => setShown(true)}>
      {labels.spoiler}
    </button>
  );
}

/** The table of emoji is loaded when a shortcode first needs it. */
function Token({ node: { source, value } }: NodeProps<"platformToken">): ReactNode {
  const [loaded, setLoaded] = useState<typeof import("../../document/emoji.ts")>();
  const token = value.startsWith(":") ? readToken(source) : undefined;
  const needsTable = token !== undefined;
  useEffect(() => {
    // If it cannot be loaded, the shortcode stays as written.
    if (needsTable) import("../../document/emoji.ts").then(setLoaded, () => {});
  }, [needsTable]);
  return token ? tokenText(token, loaded?.emojiFor) : value;
}

export const prose: Components = {
  text: ({ node }) => node.value,
  paragraph: ({ children }) => <p dir="auto">{children}</p>,
  heading: ({ node, children }) => createElement(`h${node.depth}`, { dir: "auto" }, children),
  strong: wrapper("strong"),
  emphasis: wrapper("em"),
  delete: wrapper("del"),
  underline: wrapper("u"),
  mark: wrapper("mark"),
  spoiler: Spoiler,
  platformToken: Token,
  blockquote: wrapper("blockquote"),
  inlineCode: ({ node }) => <code>{node.value}</code>,
  break: () => <br />,
  thematicBreak: () => <hr />,
  link: ({ node, children }) => (
    <Link url={node.url} title={node.title}>
      {children}
    </Link>
  ),
  image: ({ node }) => <Picture url={node.url} alt={node.alt} />,
  mention: ({ node }) => <span className="patois-mention">{mentionText(node)}</span>,
  list: ({ node: { ordered, start }, children }) =>
    ordered ? <ol start={start ?? undefined}>{children}</ol> : <ul>{children}</ul>,
  listItem: ListItem,
  footnoteReference: ({ node }) => <sup>[{node.identifier}]</sup>,
  footnoteDefinition: ({ node, children }) => (
    <div className="patois-footnote">
      <span>[{node.identifier}]</span>
      <div>{children}</div>
    </div>
  ),
};
