import { type DragEvent, type HTMLAttributes, useState } from "react";

type DropProps = Pick<HTMLAttributes<HTMLElement>, "onDragOver" | "onDragLeave" | "onDrop"> & {
  "data-dropping"?: true;
};

const hasFiles = ({ dataTransfer }: DragEvent): boolean => dataTransfer.types.includes("Files");

/** The props that let an element take dropped files. Without `onFiles` it takes none. */
export function useDrop(onFiles: ((files: Iterable<File>) => void) | undefined): DropProps {
  const [isOver, setOver] = useState(false);
  if (!onFiles) return {};
  return {
    "data-dropping": isOver || undefined,
    onDragOver(event) {
      if (!hasFiles(event)) return;
      event.preventDefault();
      setOver(true);
    },
    onDragLeave: () => setOver(false),
    onDrop(event) {
      if (!hasFiles(event)) return;
      event.preventDefault();
      setOver(false);
      onFiles(event.dataTransfer.files);
    },
  };
}
