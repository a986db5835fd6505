// The child process that renders large content and slow templates: see `offload/child.ts`.

import { setPriority } from "node:os";
import { openingTask, textsTask } from "../delivery/plain-content.ts";
import { contentTask, renderTask } from "../delivery/render-content.ts";
import { jinjaTask } from "../delivery/templates/jinja-task.ts";
import { type Task, type TaskCall, type TaskReply, toSentError } from "../offload/tasks.ts";

const TASKS: Task<never, unknown>[] = [contentTask, openingTask, textsTask, renderTask, jinjaTask];
/** As with `nice`, so that the main process goes first where both want the same core. */
const NICENESS = 5;

function answer({ name, input }: TaskCall): TaskReply {
  try {
    const task = TASKS.find((candidate) => candidate.name === name);
    if (!task) throw new Error(`There is no task named ${name}.`);
    return { output: JSON.stringify(task.run(JSON.parse(input) as never)) };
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
process.on("message", (call: TaskCall) => process.send?.(answer(call)));
process.send?.("ready");
