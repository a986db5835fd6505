import { createEmulator } from "emulate";
import { onTestFinished } from "vitest";
import { freePort } from "./ports.ts";

/** Starts one of `emulate`'s services on loopback, for the current test, and returns its address. */
export async function startEmulator(service, seed) {
  const port = await freePort();
  const baseUrl = `http://127.0.0.1:${port}`;
  const emulator = await createEmulator({ service, port, hostname: "127.0.0.1", baseUrl, seed });
  onTestFinished(() => emulator.close());
  return baseUrl;
}
