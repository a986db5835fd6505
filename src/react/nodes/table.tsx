import { createContext, createElement, type ReactNode, useContext } from "react";
import type { Alignment } from "../../document/nodes.ts";
import { type Components, type NodeProps, SettingsContext } from "../context.ts";
import { useShared } from "../share.ts";

const Section = createContext({ tag: "td", align: [] as Alignment[] });

function Table({ node, children }: NodeProps<"table">): ReactNode {
  const { labels } = useContext(SettingsContext);
  const [header, ...rows] = children as ReactNode[];
  const align = node.align ?? [];
  const head = useShared({ tag: "th", align });
  const body = useShared({ tag: "td", align });
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it
    <section className="patois-table" tabIndex={0} aria-label={labels.table}>
      <table>
        <thead>
          <Section.Provider value={head}>{header}</Section.Provider>
        </thead>
        <tbody>
          <Section.Provider value={body}>{rows}</Section.Provider>
        </tbody>
      </table>
    </section>
  );
}

function Row({ children }: NodeProps<"tableRow">): ReactNode {
  const { tag, align } = useContext(Section);
  return (
    <tr>
      {(children as ReactNode[]).map((cell, key) =>
        createElement(tag, { key, "data-align": align[key] }, cell),
      )}
    </tr>
  );
}

export const tables: Components = { table: Table, tableRow: Row, tableCell: ({ children }) => children };
