import type { Content } from "../src/http/body/body.js";
import { findExchange } from "../src/http/exchange.js";
import { requestSource } from "./request-source.js";

const MULTIPART = "multipart/form-data";

/** An upload as a web `File`; every upload of that name for `photo[]`; all of them by name for no key. */
export const file = requestSource(
  async ({ body }, key) => {
    if (body.type !== MULTIPART) return undefined;
    const { files } = await body.content();
    return key === "" ? files?.toObject() : files?.find(key);
  },
  {
    in: "file",
    repeats: true,
    fields(cxt) {
      const body = findExchange(cxt)?.request.body;
      return body?.type === MULTIPART ? (body.content() as Content).files : undefined;
    },
  },
);
