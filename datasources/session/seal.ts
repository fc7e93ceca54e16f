import { FatalError } from "../../src/core/index.js";
import { nodeCrypto } from "../stores/node-crypto.js";

/** A secret, or several: the first seals new cookies, and all of them open old ones. */
export type Secret = string | readonly string[];

export interface Opened {
  readonly value: string;
  /** It was sealed with a secret that is no longer the first. */
  readonly stale: boolean;
}

/** Protects the value of a cookie, and ties it to the cookie's name and to a time of expiry. */
export interface Seal {
  seal(name: string, value: string, seconds?: number): string;
  /** Undefined for whatever this seal did not make for this name, and for what has expired. */
  open(name: string, sealed: string): Opened | undefined;
}

/** One way to protect a text. `unwrap` gives undefined for a forgery. */
interface Method {
  readonly tag: string;
  wrap(key: Buffer, name: string, plain: Buffer): Buffer;
  unwrap(key: Buffer, name: string, wrapped: Buffer): Buffer | undefined;
}

function mac(key: Buffer, name: string, plain: Buffer): Buffer {
  return nodeCrypto().createHmac("sha256", key).update(`${name}=`).update(plain).digest();
}

export const SIGNED: Method = {
  tag: "s1",
  wrap: (key, name, plain) => Buffer.concat([plain, mac(key, name, plain)]),
  unwrap(key, name, wrapped) {
    const plain = wrapped.subarray(0, -32);
    const genuine = plain.length > 0 && nodeCrypto().timingSafeEqual(wrapped.subarray(-32), mac(key, name, plain));
    return genuine ? plain : undefined;
  },
};

export const ENCRYPTED: Method = {
  tag: "e1",
  wrap(key, name, plain) {
    const nonce = nodeCrypto().randomBytes(12);
    const cipher = nodeCrypto().createCipheriv("aes-256-gcm", key, nonce).setAAD(Buffer.from(name));
    return Buffer.concat([nonce, cipher.update(plain), cipher.final(), cipher.getAuthTag()]);
  },
  unwrap(key, name, wrapped) {
    if (wrapped.length <= 28) return undefined;
    const cipher = nodeCrypto().createDecipheriv("aes-256-gcm", key, wrapped.subarray(0, 12));
    cipher.setAAD(Buffer.from(name)).setAuthTag(wrapped.subarray(-16));
    try {
      return Buffer.concat([cipher.update(wrapped.subarray(12, -16)), cipher.final()]);
    } catch {
      return undefined;
    }
  },
};

/** `purpose` goes into the keys, so that one secret can serve sessions and other cookies without their mixing. */
export function makeSeal(method: Method, purpose: string, secret: Secret, shortest = 32): Seal {
  const secrets = [secret].flat();
  if (secrets.length === 0 || secrets.some((each) => typeof each !== "string" || each.length < shortest)) {
    throw new FatalError(
      `"secret" must be a text${shortest > 1 ? ` of ${shortest} characters or more` : ""}, or a list of them. ` +
        "Make one with: openssl rand -base64 32",
    );
  }
  const info = `cookoo ${purpose} ${method.tag}`;
  const keys = secrets.map((each) => Buffer.from(nodeCrypto().hkdfSync("sha256", each, "", info, 32)));
  const spell = (wrapped: Buffer): string => `${method.tag}.${wrapped.toString("base64url")}`;
  return {
    seal(name, value, seconds) {
      const expires = seconds === undefined ? "" : Math.ceil(Date.now() + seconds * 1000);
      return spell(method.wrap(keys[0] as Buffer, name, Buffer.from(`${expires}.${value}`)));
    },
    open(name, sealed) {
      const wrapped = Buffer.from(sealed.slice(method.tag.length + 1), "base64url");
      // Node's decoder skips what it does not know, which would give one cookie many spellings.
      if (spell(wrapped) !== sealed) return undefined;
      for (const [index, key] of keys.entries()) {
        const plain = method.unwrap(key, name, wrapped)?.toString();
        if (plain === undefined) continue;
        const dot = plain.indexOf(".");
        if (dot > 0 && Number(plain.slice(0, dot)) <= Date.now()) return undefined;
        return { value: plain.slice(dot + 1), stale: index > 0 };
      }
      return undefined;
    },
  };
}
