import { requestSource } from "./request-source.js";

/** An upload as a web `File`; every upload of that name for `photo[]`; all of them by name for no key. */
export const file = requestSource(
  async ({ body }, key) => {
    if (body.type !== "multipart/form-data") return undefined;
    const { files } = await body.content();
    return key === "" ? files?.toObject() : files?.get(key);
  },
  { in: "file", repeats: true },
);
