import { addCodec, cookoo } from "cookoo-ts";
import { Flush } from "cookoo-ts/commands";
import protobuf from "protobufjs";

const { root } = protobuf.parse(`syntax = "proto3"; message Note { string title = 1; int32 stars = 2; }`);
const Note = root.lookupType("Note");

export const app = cookoo();

addCodec(app.context, {
  type: "application/x-protobuf",
  // Protobuf leaves 0 and "" off the wire, and `defaults` puts them back.
  decode: ({ bytes }) => Note.toObject(Note.decode(bytes), { defaults: true }),
  encode: (value) => Note.encode(Note.fromObject(value as object)).finish(),
});

app.registry
  .Route("POST /notes", "Takes a note as Protobuf or JSON, and answers in Protobuf")
    .Does(Flush).With({ contentType: "application/x-protobuf" })
      .Using("content").From("post:");
