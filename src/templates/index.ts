import type { Notification as NotificationOf } from "./project/notification.ts";
import type { Project } from "./project/project.ts";

export type { Pipe } from "./language/pipes.ts";
export type { Finding } from "./lint/finding.ts";
export { lint } from "./lint/lint.ts";
export type { FillOptions } from "./project/notification.ts";
export { openProject, type Project } from "./project/project.ts";
export { TemplateError } from "./source.ts";
export { runTests, type TestResult } from "./testing/run.ts";

/** One notification of a project, as `project.get(id)` returns it. */
export type Notification = NotificationOf<Project>;
