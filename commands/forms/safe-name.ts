/** What Windows refuses, and what is invisible or turns the text around so that `fdp.exe` reads as `exe.pdf`. */
const UNSAFE = /[<>:"|?*\p{Cc}\p{Cs}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu;
const DEVICE = /^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\.|$)/i;
/** File systems take 255 bytes. The rest is room for the extension, and for a number that makes the name unique. */
const STEM_BYTES = 200;

/** A client's file name as a stem and an extension, made safe to create on Linux, macOS and Windows. */
export function safeName(sent: string): [stem: string, extension: string] {
  const last = sent.slice(Math.max(sent.lastIndexOf("/"), sent.lastIndexOf("\\")) + 1);
  // A leading dot hides a file or configures a server, and a leading dash reads as an option.
  const name = trimEnd(last.normalize().replace(UNSAFE, "_")).replace(/^[\s.-]+/, "");
  const extension = /(\.tar)?\.[^.]{1,10}$/i.exec(name)?.[0] ?? "";
  const whole = name.slice(0, name.length - extension.length);
  const { read } = new TextEncoder().encodeInto(whole, new Uint8Array(STEM_BYTES));
  const stem = trimEnd(whole.slice(0, read)) || "upload";
  return [DEVICE.test(stem) ? `_${stem}` : stem, extension];
}

/** Windows drops dots and spaces from the end of a name. */
function trimEnd(name: string): string {
  return name.replace(/(?<![\s.])[\s.]+$/, "");
}
