import { type HeaderInput, Reply } from "../../src/http/reply.js";

/** Why one of these headers could not be sent, if so. It tries them, so that the rules stay `Reply`'s. */
export function headerWarning(headers: Readonly<Record<string, HeaderInput | undefined>> = {}): string | undefined {
  try {
    new Reply().setHeaders(headers);
    return undefined;
  } catch (error) {
    return (error as Error).message;
  }
}
