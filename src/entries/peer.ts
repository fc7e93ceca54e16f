import { createRequire } from "node:module";

/** Throws a message that says what to install, unless each optional peer dependency of an entry is there. */
export function requirePeers(entry: string, ...peers: string[]): void {
  const { resolve } = createRequire(import.meta.url);
  const missing = peers.filter((peer) => {
    try {
      return !resolve(peer.replace(/(?!^)@.*/, ""));
    } catch (error) {
      return (error as NodeJS.ErrnoException).code === "MODULE_NOT_FOUND";
    }
  });
  if (missing.length > 0)
    throw new Error(`${entry} needs a package that is not installed. Run: npm install ${missing.join(" ")}`);
}
