import { requirePeers } from "./peer.js";

requirePeers("cookoo-ts/jwt", "jose");

export const { SignJWT, VerifyJWT } = await import("../../commands/jwt/index.js");
