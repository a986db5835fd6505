// Runs before each test file. Files share a process, so this undoes what one could leave for the next.
import { afterAll, vi } from "vitest";

afterAll(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
  vi.unstubAllGlobals();
  // While LangChain's AsyncLocalStorage is on, every promise is slower. Its next use turns it on again.
  globalThis[Symbol.for("ls:tracing_async_local_storage")]?.disable();
});
