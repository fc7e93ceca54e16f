import { z } from "zod";

export const FILE_BYTES = 10_000_000;

const sentence = () => z.string({ error: "This must be given, as text." });

/** One line, of 1 to `most` characters. */
export const line = (most: number, whenEmpty: string) =>
  sentence()
    .trim()
    .min(1, whenEmpty)
    .max(most, `Use at most ${most} characters.`)
    .refine((value) => !/\p{Cc}/u.test(value), "Use one line, with no control characters.");

export const name = sentence()
  .trim()
  .normalize("NFKC")
  .regex(
    /^[\p{L}\p{N}][\p{L}\p{M}\p{N}._-]{1,39}$/u,
    "Use 2 to 40 letters or digits. Dots, dashes and underscores may follow the first.",
  );
export const password = sentence().min(10, "Use at least 10 characters.").max(1000, "Use at most 1000 characters.");
export const title = line(200, "Give the note a title.");
// A form sends each line break as two characters.
export const body = sentence()
  .overwrite((value) => value.replaceAll("\r\n", "\n"))
  .max(100_000, "Use at most 100,000 characters.")
  .refine((value) => !value.includes("\0"), "The text cannot hold a NUL character.");
export const file = z.file({ error: "Choose a file." }).max(FILE_BYTES, "A file can be up to 10 MB.");

/** A whole number from 1, which a query or a form spells in digits. */
export const ordinal = z.coerce.number().int().min(1).max(1e9);

const id = z.uuid();
const updatedAt = z.iso.datetime();

export const Attachment = z.object({ id, name: z.string(), bytes: z.int() });
export const Note = z.object({
  id,
  title: z.string(),
  body: z.string(),
  revision: z.int(),
  updatedAt,
  files: z.array(Attachment),
});
export const Found = z.object({
  notes: z.array(z.object({ id, title: z.string(), excerpt: z.string(), updatedAt, fileCount: z.int() })),
  search: z.string(),
  page: z.int(),
  more: z.boolean().describe("Whether there is a next page."),
});

export type Note = z.infer<typeof Note>;
