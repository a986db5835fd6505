export type { Brand } from "./brand/brand.ts";
export type { Pipe, PipeContext } from "./language/pipes.ts";
export type { Finding } from "./lint/finding.ts";
export { lint } from "./lint/lint.ts";
export type { FillOptions, Notification, Sample } from "./project/notification.ts";
export { openProject, type Project } from "./project/project.ts";
export type { ProjectSettings } from "./project/settings.ts";
export { TemplateError } from "./source.ts";
export { runTests, type TestResult } from "./testing/run.ts";
