export type { XMLOptions } from "../../commands/negotiation/xml/codec.js";
export { xml } from "../../commands/negotiation/xml/codec.js";
