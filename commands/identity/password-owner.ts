import type { Context } from "../../src/core/index.js";
import { verifyPassword } from "./password.js";
import { checkedUser, type User, type Users } from "./users.js";

/** The user with this name and password. `matches` compares a password with a hash from `byName`. */
export async function passwordOwner(
  cxt: Context,
  source: Users,
  { name, password }: { name: string; password: string },
  matches: typeof verifyPassword = verifyPassword,
): Promise<User | undefined> {
  // PostgreSQL fails on a NUL, where it should find nobody.
  const usable = !/\p{Cc}/u.test(name);
  if (source.byName) {
    const account = usable ? await source.byName(name.normalize("NFC"), cxt) : undefined;
    return (await matches(password, account?.passwordHash)) ? account?.user : undefined;
  }
  // An LDAP server can take an empty password for an anonymous bind, and report success (RFC 4513, 5.1.2).
  if (!usable || password === "") return undefined;
  return checkedUser("verify", await source.verify?.(name.normalize("NFC"), password, cxt));
}
