import {
  type ComponentType,
  createElement,
  memo,
  type NamedExoticComponent,
  type ReactNode,
  useContext,
} from "react";
import type { Content } from "../../document/nodes.ts";
import { type Components, type NodeProps, SettingsContext } from "../context.ts";
import { Code } from "./code.tsx";
import { Formula } from "./math.tsx";
import { prose } from "./prose.tsx";
import { rich } from "./rich.tsx";
import { tables } from "./table.tsx";

/** The built-in components, for an override to wrap. */
export const components: Components = {
  ...prose,
  ...tables,
  ...rich,
  code: Code,
  math: Formula,
  inlineMath: Formula,
};

function View({ node }: { node: Content }): ReactNode {
  const overrides = useContext(SettingsContext).components;
  const component = (overrides[node.type] ?? components[node.type]) as ComponentType<
    NodeProps<Content["type"]>
  >;
  const children =
    "children" in node
      ? node.children.map((child, key) =>
          child.type === "text" && !overrides.text ? child.value : createElement(Node, { key, node: child }),
        )
      : undefined;
  return createElement(component, { node }, children);
}

export const Node: NamedExoticComponent<{ node: Content }> = memo(View);
