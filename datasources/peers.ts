import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";

interface Peer {
  /** The oldest version that works. */
  oldest: string;
  /** The version to recommend, where the latest needs a newer Node than this package does. */
  install?: string;
  /** The entry that cannot load without it. */
  entry?: string;
}

/**
 * The optional peer dependencies. package.json allows any version of each, because npm refuses to install beside a
 * version that is out of range, even in a project that never uses the entry concerned.
 */
export const PEERS = {
  "@opentelemetry/api": { oldest: "1.9.0", entry: "cookoo-ts/otel" },
  "fast-xml-parser": { oldest: "5.12.1", entry: "cookoo-ts/xml" },
  jose: { oldest: "6.0.0", entry: "cookoo-ts/jwt" },
  kysely: { oldest: "0.28.0", install: "0.28", entry: "cookoo-ts/sql" },
  libsql: { oldest: "0.5.1" },
  pg: { oldest: "8.11.0" },
  "prom-client": { oldest: "15.0.0", entry: "cookoo-ts/metrics" },
  redis: { oldest: "6.0.0", entry: "cookoo-ts/redis" },
  "swagger-ui-dist": { oldest: "5.0.0" },
  tsx: { oldest: "4.19.0" },
  ws: { oldest: "8.18.0", entry: "cookoo-ts/websocket" },
} satisfies Record<string, Peer>;

/** Throws a message that says what `user` needs installed, if the peer is missing or too old as seen from `from`. */
export function checkPeer(name: keyof typeof PEERS, user: string, from: string | undefined = import.meta.url): void {
  const { oldest, install }: Peer = PEERS[name];
  // A bundle holds its libraries, and has no package.json files to look at.
  if (!from || !locate("cookoo-ts/package.json", import.meta.url)) return;
  const file = locate(name, from);
  if (file === undefined) {
    throw new Error(
      `${user} needs a package that is not installed. Run: npm install ${name}${install ? `@${install}` : ""}`,
    );
  }
  const version = versionAround(file, name);
  if (version && isOlder(version, oldest)) {
    throw new Error(
      `${user} needs ${name} ${oldest} or later, but ${version} is installed. Run: npm install ${name}@${install ?? "latest"}`,
    );
  }
}

/** The file that a specifier leads to, or the specifier itself for a package that only `import` can resolve. */
function locate(specifier: string, from: string): string | undefined {
  try {
    return createRequire(from).resolve(specifier);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "MODULE_NOT_FOUND" ? undefined : specifier;
  }
}

/** Several peers do not export their package.json, so it is looked for above one of their files. */
function versionAround(file: string, name: string): string | undefined {
  const folder = dirname(file);
  if (folder === file) return undefined;
  const path = join(folder, "package.json");
  const manifest = existsSync(path) ? JSON.parse(readFileSync(path, "utf8")) : undefined;
  return manifest?.name === name && manifest.version ? manifest.version : versionAround(folder, name);
}

function isOlder(version: string, than: string): boolean {
  const wanted = than.split(".").map(Number);
  const differences = version.split(".", 3).map((part, index) => Number.parseInt(part, 10) - (wanted[index] ?? 0));
  return (differences.find(Boolean) ?? 0) < 0;
}
