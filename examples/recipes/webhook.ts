import { createHmac, timingSafeEqual } from "node:crypto";
import { command, cookoo, guard, HttpError, optional, text, trusted } from "cookoo-ts";
import { SendJSON } from "cookoo-ts/commands";
import { z } from "zod";

const CheckSignature = command({
  params: {
    secret: trusted(z.string().min(1)),
    signature: optional(text, ""),
    bytes: guard<Buffer>("bytes", Buffer.isBuffer),
  },
  run(_, { secret, signature, bytes }) {
    const expected = Buffer.from(`sha256=${createHmac("sha256", secret).update(bytes).digest("hex")}`);
    const given = Buffer.from(signature);
    if (given.length === expected.length && timingSafeEqual(given, expected)) return;
    return new HttpError(403, "The signature does not match the body.", { code: "bad-signature" });
  },
});

export const app = cookoo();

app.registry
  .Route("POST /webhook")
    .Does(CheckSignature)
      .Using("secret").From("env:WEBHOOK_SECRET")
      .Using("signature").From("header:x-hub-signature-256")
      .Using("bytes").From("body:bytes")
    .Does(SendJSON)
      .Using("content").From("post:action");
