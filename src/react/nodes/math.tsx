import { createElement, type ReactNode, useEffect, useRef, useState } from "react";
import type { NodeProps } from "../context.ts";

/** KaTeX writes MathML, which needs no style sheet and no fonts. Until it has loaded, or if it cannot read it, the source shows. */
export function Formula({ node: { type, value } }: NodeProps<"math"> | NodeProps<"inlineMath">): ReactNode {
  const target = useRef<HTMLElement>(null);
  const [isDrawn, setDrawn] = useState(false);
  const displayMode = type === "math";
  useEffect(() => {
    import("katex")
      .then(({ default: katex }) => {
        if (target.current)
          katex.render(value, target.current, { displayMode, output: "mathml", strict: false, maxSize: 20 });
        setDrawn(true);
      })
      .catch(() => setDrawn(false));
  }, [value, displayMode]);
  const properties = displayMode ? { className: "patois-math", tabIndex: 0 } : null;
  return createElement(
    displayMode ? "div" : "span",
    properties,
    <span ref={target} />,
    !isDrawn && <code>{value}</code>,
  );
}
