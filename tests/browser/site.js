// Health Watcher as real processes on loopback, with the demo records in a new SQLite file.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";

export const ADMIN = { login: "admin", password: "the first password" };

async function serve(...options) {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith("HEALTH_WATCHER_"));
  const child = spawn(process.env.HEALTH_WATCHER_BIN, ["serve", "--timezone", "UTC", ...options], {
    env: { ...Object.fromEntries(inherited), HEALTH_WATCHER_ADMIN_PASSWORD: ADMIN.password },
    stdio: ["ignore", "pipe", "pipe"],
  });
  let log = "";
  child.stderr.on("data", (text) => (log += text));
  const ended = once(child, "close");
  const kill = () => child.kill("SIGKILL");
  process.once("exit", kill);
  const stop = async () => {
    process.off("exit", kill);
    kill();
    await ended;
  };
  for await (const line of createInterface(child.stdout)) {
    const url = line.match(/^listening on (\S+)/)?.[1];
    if (url) {
      child.stdout.resume();
      return { url, stop };
    }
  }
  await ended;
  throw new Error(`the server ended before it was ready:\n${log}`);
}

/** Starts one process, or with `webTier` a backend and a server that has no database. */
export async function openSite({ webTier = false, demo = true } = {}) {
  const directory = await mkdtemp(join(tmpdir(), "health-watcher-"));
  const database = join(directory, "records.db");
  const store = ["--database", database, ...(demo ? ["--demo"] : [])];
  let backend = await serve("--listen", "127.0.0.1:0", ...store);
  const front = webTier ? await serve("--listen", "127.0.0.1:0", "--remote", backend.url) : backend;
  return {
    url: front.url,
    /** Changes the database behind the server's back. Node 20 has no SQLite, and Python has. */
    execute(sql) {
      const script = "import sqlite3, sys; sqlite3.connect(sys.argv[1], timeout=60).executescript(sys.argv[2])";
      execFileSync("python3", ["-c", script, database, sql]);
    },
    stopBackend: () => backend.stop(),
    async restartBackend() {
      backend = await serve("--listen", new URL(backend.url).host, ...store);
    },
    async close() {
      await Promise.all([front.stop(), backend.stop()]);
      await rm(directory, { recursive: true });
    },
  };
}
