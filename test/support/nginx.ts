import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { onTestFinished, vi } from "vitest";
import { folder } from "./folder.js";
import { program } from "./services.js";

/** Runs nginx with `site` as its `http` block until the test ends, and waits until it listens on `port`. */
export async function startNginx(site, port, directory = folder()) {
  const temporary = ["client_body", "proxy", "fastcgi", "scgi", "uwsgi"].map((use) => `${use}_temp_path ${use};`);
  const main = "daemon off; master_process off; pid nginx.pid; error_log error.log; events {}";
  writeFileSync(join(directory, "nginx.conf"), `${main} http { access_log off; ${temporary.join(" ")}\n${site}}`);
  const nginx = spawn(program("nginx", ["/usr/sbin"]), ["-p", directory, "-c", "nginx.conf"], { stdio: "inherit" });
  const exited = once(nginx, "exit");
  onTestFinished(async () => void (nginx.kill() && (await exited)));
  await vi.waitFor(async () => {
    const probe = connect(port, "127.0.0.1");
    await once(probe, "connect").finally(() => probe.destroy());
  }, 20_000);
}
