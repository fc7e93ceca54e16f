/** The same text as a property name, which V8 compares by identity. It compares a slice by its characters. */
export function intern(text: string): string {
  const holder: Record<string, true> = Object.create(null);
  holder[text] = true;
  return Object.keys(holder)[0] as string;
}
