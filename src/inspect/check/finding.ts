import type { Route } from "../../core/index.js";

const SEVERITIES = {
  "unbound-param": "error",
  "unknown-param": "error",
  "untrusted-param": "error",
  "unknown-capture": "error",
  "invalid-definition": "error",
  "unknown-source": "warning",
  "unset-context-key": "warning",
  "unknown-route": "warning",
  "shadowed-route": "warning",
  "missing-verb": "warning",
  "suspect-pattern": "warning",
  "suspect-source": "warning",
  "unknown-hook": "warning",
  "missing-body": "warning",
  "missing-user": "warning",
  "unreachable-step": "warning",
  "unused-result": "warning",
  "invalid-value": "warning",
  "missing-brackets": "warning",
  "misplaced-step": "warning",
  "out-of-scope": "warning",
  "invalid-setting": "warning",
  "prepare-failed": "warning",
} as const;

/** A mistake in an app's routes. An error is certain to go wrong, and a warning is likely to. */
export interface Finding {
  code: keyof typeof SEVERITIES;
  severity: "error" | "warning";
  /** The name of the route. */
  route: string;
  /** The file and line where the route was written, such as `src/app.ts:12`. */
  location: string | undefined;
  /** Where it is, what is wrong, and the likely fix. */
  message: string;
}

export function finding(code: Finding["code"], route: Route, message: string): Finding {
  return { code, severity: SEVERITIES[code], route: route.name, location: route.location, message };
}

/** A finding on one line, as a log or a terminal shows it. */
export function spellFinding({ code, location, message }: Finding): string {
  return `${message} [${code}]${location ? ` (${location})` : ""}`;
}
