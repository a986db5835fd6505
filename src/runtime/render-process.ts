// The child process that renders large content, slow templates and pictures: see `offload/child.ts`.

import { setPriority } from "node:os";
import { openingTask, textsTask } from "../delivery/plain-content.ts";
import { deltasTask } from "../delivery/plain-deltas.ts";
import { contentTask, renderTask } from "../delivery/render-content.ts";
import { jinjaCheckTask, jinjaTask } from "../delivery/templates/jinja-task.ts";
import { type Task, type TaskCall, type TaskReply, toSentError } from "../offload/tasks.ts";
import { drawTask } from "../pictures/draw-task.ts";
import { readTask } from "../pictures/illustrate.ts";

const TASKS: Task<never, unknown>[] = [
  contentTask,
  openingTask,
  textsTask,
  renderTask,
  jinjaTask,
  jinjaCheckTask,
  deltasTask,
  readTask,
  drawTask,
];
/** As with `nice`, so that the main process goes first where both want the same core. */
const NICENESS = 5;

async function answer({ name, input }: TaskCall): Promise<TaskReply> {
  try {
    const task = TASKS.find((candidate) => candidate.name === name);
    if (!task) throw new Error(`There is no task named ${name}.`);
    return { output: JSON.stringify(await task.run(JSON.parse(input) as never)) };
  } catch (error) {
    return { error: toSentError(error) };
  }
}

try {
  setPriority(NICENESS);
} catch {
  // It already has a lower priority, which it may not raise.
}
// A terminal signals the whole process group. The parent finishes its requests first, and this ends when it does.
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => {});
process.on("message", async (call: TaskCall) => process.send?.(await answer(call)));
process.send?.("ready");
