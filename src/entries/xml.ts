import { requirePeers } from "./peer.js";

export type { XMLOptions } from "../../commands/negotiation/xml/codec.js";

requirePeers("cookoo-ts/xml", "fast-xml-parser");
export const { xml } = await import("../../commands/negotiation/xml/codec.js");
