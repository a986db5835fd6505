import { Component, memo, type NamedExoticComponent, type ReactNode, useMemo, useRef } from "react";
import type { Block } from "../document/nodes.ts";
import { toPlainText } from "../document/plain-text.ts";
import type { BlockOptions } from "../read/response-blocks.ts";
import { itemsOf, type MessageContent, toDocument } from "./content.ts";
import { type Action, type Components, LABELS, type Labels, SettingsContext } from "./context.ts";
import { GrowingItems } from "./growing.ts";
import { Node } from "./nodes/node.tsx";
import { share, useShared } from "./share.ts";

/** How messages look and are read. `Chat` passes these on to each of its own. */
export interface Appearance {
  /** Your component for any type of node. Define it outside a render, or its nodes are mounted again each time. */
  components?: Components;
  /** Replaces the components' own English words. */
  labels?: Partial<Labels>;
  /** The hosts whose images are shown, as in "cdn.example.com", "*.example.com" or "*". Any other image is a link. */
  allowedImages?: readonly string[];
  /** As for `render`: lists of products become cards, and agent tags are read only with `tags: true`. */
  options?: BlockOptions;
}

export interface MessageProps extends Appearance {
  /** Markdown, a document, response blocks, or the `content` of a gateway's frame. */
  content: MessageContent;
  /** Set while the content is still growing, so that nothing half typed is shown. */
  streaming?: boolean;
  /** Called for a reply button. Without it they are disabled. */
  onAction?(action: Action): void;
  className?: string;
}

/** Blocks are rendered in groups, so that a token does not make React look at every one before it. */
const BLOCKS_PER_GROUP = 16;

/** Shows a block as plain text if its component throws, and tries again when the block changes. */
class BlockErrorBoundary extends Component<{ node: Block }, { failed?: Block; hasFailed?: boolean }> {
  override state: { failed?: Block; hasFailed?: boolean } = {};

  static getDerivedStateFromError(): object {
    return { hasFailed: true };
  }

  static getDerivedStateFromProps({ node }: { node: Block }, { failed }: { failed?: Block }): object | null {
    return node === failed ? null : { failed: node, hasFailed: false };
  }

  override render(): ReactNode {
    const { node } = this.props;
    return this.state.hasFailed ? <p>{toPlainText(node)}</p> : <Node node={node} />;
  }
}

const Group = memo(({ blocks }: { blocks: Block[] }) =>
  blocks.map((node, index) => <BlockErrorBoundary key={index} node={node} />),
);

function useGroups(content: MessageContent, streaming: boolean, options: BlockOptions): Block[][] {
  const growing = useMemo(() => (streaming ? new GrowingItems(options) : undefined), [streaming, options]);
  const last = useRef({ blocks: [] as Block[], groups: [] as Block[][] });
  return useMemo(() => {
    const items = itemsOf(content);
    const blocks = growing && items ? growing.read(items) : toDocument(content, options).children;
    const before = last.current;
    let unchanged = 0;
    while (unchanged < blocks.length && blocks[unchanged] === before.blocks[unchanged]) unchanged++;
    const groups = before.groups.slice(0, Math.floor(unchanged / BLOCKS_PER_GROUP));
    for (let at = groups.length * BLOCKS_PER_GROUP; at < blocks.length; at += BLOCKS_PER_GROUP)
      groups.push(share(before.groups[groups.length], blocks.slice(at, at + BLOCKS_PER_GROUP)));
    last.current = { blocks, groups };
    return groups;
  }, [content, growing, options]);
}

/**
 * Shows one message. Its text is never HTML.
 * @example <Message content={answer} streaming={isLoading} />
 */
export const Message: NamedExoticComponent<MessageProps> = memo(function Message(props: MessageProps) {
  const { content, streaming = false, components = {}, allowedImages = [], onAction, className = "" } = props;
  const latest = useRef(onAction);
  latest.current = onAction;
  const canAct = !!onAction;
  const act = useMemo(() => (canAct ? (action: Action) => latest.current?.(action) : undefined), [canAct]);
  const labels = useMemo(() => ({ ...LABELS, ...props.labels }), [props.labels]);
  const settings = useShared({ components, labels, allowedImages, act });
  const groups = useGroups(content, streaming, useShared<BlockOptions>({ cards: "auto", ...props.options }));
  return (
    <SettingsContext.Provider value={settings}>
      <div className={`patois patois-message ${className}`.trim()} aria-busy={streaming || undefined}>
        {groups.map((blocks, index) => (
          <Group key={index} blocks={blocks} />
        ))}
      </div>
    </SettingsContext.Provider>
  );
});
