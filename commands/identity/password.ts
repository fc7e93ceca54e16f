import { nodeCrypto } from "../../datasources/stores/node-crypto.js";
import { safeEqual } from "./secrets.js";

/** scrypt's parameters: `ln` is the base-2 logarithm of N, `r` the block size and `p` the number of passes. */
export interface ScryptCost {
  ln: number;
  r: number;
  p: number;
}

/** One of OWASP's settings of equal strength. It takes 32 MiB, so a few sign-ins at once fit a small machine. */
const COST: ScryptCost = { ln: 15, r: 8, p: 3 };
const MOST_MEMORY_BYTES = 256 * 2 ** 20;
const MOST_PASSES = 16;
const FORMAT = /^\$scrypt\$v=1\$ln=(\d+),r=(\d+),p=(\d+)\$([A-Za-z\d+/]{22})\$([A-Za-z\d+/]{43})$/;

/**
 * A salted scrypt hash that names its own version and cost: `$scrypt$v=1$ln=15,r=8,p=3$salt$hash`.
 *
 * @example
 * const passwordHash = await hashPassword("correct horse");
 */
export async function hashPassword(password: string, cost: Partial<ScryptCost> = {}): Promise<string> {
  const { ln = COST.ln, r = COST.r, p = COST.p } = cost;
  const salt = nodeCrypto().randomBytes(16);
  const key = await derive(password, salt, { ln, r, p });
  return `$scrypt$v=1$ln=${ln},r=${r},p=${p}$${unpadded(salt)}$${unpadded(key)}`;
}

/** Whether `hash` was made from `password`. With no hash it is false, after as much work as the default cost takes. */
export async function verifyPassword(password: string, hash: string | null | undefined): Promise<boolean> {
  if (!hash) return hashPassword(password).then(() => false);
  const [, ln, r, p, salt, key] = FORMAT.exec(hash) ?? [];
  if (!salt || !key) throw new TypeError('A password hash must come from hashPassword, and start with "$scrypt$v=1$".');
  const derived = await derive(password, Buffer.from(salt, "base64"), { ln: Number(ln), r: Number(r), p: Number(p) });
  return safeEqual(derived, Buffer.from(key, "base64"));
}

function derive(password: string, salt: Buffer, { ln, r, p }: ScryptCost): Promise<Buffer> {
  const whole = [ln, r, p].every((value) => Number.isInteger(value) && value >= 1);
  if (!whole || r > 32 || p > MOST_PASSES || 128 * r * 2 ** ln > MOST_MEMORY_BYTES) {
    const bounds = `whole numbers from 1, with r up to 32, p up to ${MOST_PASSES} and at most 256 MiB of memory`;
    throw new RangeError(`The scrypt cost ln=${ln},r=${r},p=${p} is out of bounds. It takes ${bounds}.`);
  }
  const options = { N: 2 ** ln, r, p, maxmem: 2 * MOST_MEMORY_BYTES };
  return new Promise((resolve, reject) => {
    // Keyboards spell "é" as one character or two, and some give full-width letters.
    nodeCrypto().scrypt(password.normalize("NFKC"), salt, 32, options, (error, key) =>
      error ? reject(error) : resolve(key),
    );
  });
}

function unpadded(bytes: Buffer): string {
  return bytes.toString("base64").replace(/=+$/, "");
}
