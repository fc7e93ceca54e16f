const CREDENTIAL =
  /pass|pwd|secret|token|key(?!word)|auth(?!ors?$)|sig(n|$)|session|cookie|credential|csrf|jwt|otp|private|dsn|salt|pepper|^code$/i;

/** Whether a parameter, field or header is named like a credential. Whatever shows values hides those. */
export function namesCredential(name: string): boolean {
  return CREDENTIAL.test(name);
}
