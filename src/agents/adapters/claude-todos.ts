// Claude's to-do list. Older versions of the SDK write it whole with `TodoWrite`, and newer ones change one task at a
// time with `TaskCreate` and `TaskUpdate`.
import { isRecord } from "../../base/records.ts";
import { type AgentEvent, MAX_PROGRESS_STEPS, type ProgressStep } from "../agent.ts";
import { recordsOf } from "./plain-data.ts";

export interface Todo {
  id: string;
  subject: string;
  /** Its wording while it runs, as in "Running the tests". */
  activeForm?: string;
  status: string;
}

export type ToolUse = { id: string; name: string; input: Record<string, unknown> };

const STATUSES = new Map<string, ProgressStep["status"]>([
  ["in_progress", "running"],
  ["completed", "done"],
]);

const textOf = (value: unknown): string | undefined =>
  (typeof value === "string" && value.trim()) || undefined;

function changed(todo: Todo, { subject, content, activeForm, status }: Record<string, unknown>): Todo {
  return {
    id: todo.id,
    subject: textOf(subject ?? content) ?? todo.subject,
    activeForm: textOf(activeForm) ?? todo.activeForm,
    status: textOf(status) ?? todo.status,
  };
}

const newTodo = (id: string, fields: Record<string, unknown>): Todo =>
  changed({ id, subject: "…", status: "pending" }, fields);

export class TodoList {
  private todos: Todo[];

  /** A session's tasks outlast a turn, so it begins with those that the last turn left. */
  constructor(earlier: readonly Todo[] = []) {
    this.todos = [...earlier];
  }

  /** What the next turn needs: nothing, once all is done. */
  get unfinished(): Todo[] | undefined {
    return this.todos.some(({ status }) => status !== "completed") ? this.todos : undefined;
  }

  /** Gives the new checklist, if this call changes it. */
  readCall({ id, name, input }: ToolUse): AgentEvent | undefined {
    if (name === "TodoWrite") this.todos = recordsOf(input.todos).map((todo) => newTodo("", todo));
    else if (name === "TaskCreate") this.todos.push(newTodo(id, input));
    else if (name === "TaskUpdate")
      this.todos = this.todos.map((todo) => (todo.id === String(input.taskId) ? changed(todo, input) : todo));
    else return undefined;
    this.todos = this.todos.filter(({ status }) => status !== "deleted").slice(-MAX_PROGRESS_STEPS);
    const steps = this.todos.map(({ subject, activeForm, status }) => ({
      title: (status === "in_progress" && activeForm) || subject,
      status: STATUSES.get(status),
    }));
    return { type: "progress", steps };
  }

  /** A new task goes by its call's id until the result gives it its own. */
  readResult(callId: string, text: string, output: unknown): void {
    const todo = this.todos.find(({ id }) => id === callId);
    if (!todo) return;
    const given = isRecord(output) && isRecord(output.task) ? output.task.id : /#(\w+)/.exec(text)?.[1];
    if (given !== undefined) todo.id = String(given);
  }
}
