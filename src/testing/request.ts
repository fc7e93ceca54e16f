type Field = string | number | boolean | Blob;

/** What a test request carries beside its verb and path. */
export interface TestRequest {
  headers?: Readonly<Record<string, string>>;
  /** Sent as JSON. */
  json?: unknown;
  /** Sent as a form: multipart if any value is a `File` or a `Blob`. A list repeats its field. */
  form?: Readonly<Record<string, Field | readonly Field[] | undefined>>;
  /** Sent as it is. */
  body?: RequestInit["body"];
  /** Follows redirects on the same site, as a browser would. */
  follow?: boolean;
  /** Aborting it is the client's leaving. */
  signal?: AbortSignal;
}

/** Makes the web `Request`, with the `Content-Length` that a real client would send. */
export async function toRequest(method: string, url: URL, sent: TestRequest): Promise<Request> {
  const { json, form, signal } = sent;
  const headers = new Headers(sent.headers);
  if (json !== undefined && !headers.has("content-type")) headers.set("content-type", "application/json");
  const body = json !== undefined ? JSON.stringify(json) : form ? toForm(form) : sent.body;
  const request = new Request(url, { method, headers, body, signal, duplex: "half" });
  if (body === undefined || body === null || Symbol.asyncIterator in Object(body)) return request;
  const bytes = await request.arrayBuffer();
  if (!request.headers.has("content-length")) request.headers.set("content-length", String(bytes.byteLength));
  return new Request(url, { method, headers: request.headers, body: bytes, signal });
}

function toForm(form: NonNullable<TestRequest["form"]>): FormData | URLSearchParams {
  const fields = Object.entries(form).flatMap(([name, value]) => [value ?? []].flat().map((item) => ({ name, item })));
  const all = fields.some(({ item }) => item instanceof Blob) ? new FormData() : new URLSearchParams();
  for (const { name, item } of fields) (all as FormData).append(name, item instanceof Blob ? item : String(item));
  return all;
}
