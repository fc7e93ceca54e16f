const ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "'": "&#39;" };

/** Makes text safe as HTML text or as a quoted attribute's value. */
export function escapeHTML(text: string): string {
  return text.replace(/[&<>"']/g, (char) => ENTITIES[char] as string);
}

const STYLE = `
:root{color-scheme:light dark;--muted:light-dark(#667085,#98a2b3);--line:light-dark(#e4e7ec,#2c333f);
--accent:light-dark(#175cd3,#84adff);--bad:light-dark(#b42318,#fda29b);--shade:light-dark(#f5f6f8,#1b2029)}
body{font:16px/1.55 system-ui,sans-serif;max-width:58rem;margin:0 auto;padding:3rem 1.25rem;overflow-wrap:anywhere}
h1{font-size:1.6rem;margin:0 0 1rem}small{color:var(--muted);font-size:inherit;font-weight:400}
a{color:var(--accent);text-decoration:none}a:hover{text-decoration:underline}
code,pre{font:.875em/1.5 ui-monospace,monospace}pre{background:var(--shade);padding:1rem;border-radius:8px;overflow:auto}
table{border-collapse:collapse;width:100%}th{color:var(--muted);font-size:.85rem;font-weight:500}
th,td{text-align:left;vertical-align:top;padding:.5rem .75rem .5rem 0;border-bottom:1px solid var(--line)}`.replace(
  /\n/g,
  "",
);

/** A plain, readable page in the style of the built-in ones. `title` is text; `body` is HTML and `style` is CSS. */
export function htmlPage(title: string, body: string, style = ""): string {
  const head = `<meta charset="utf-8"><meta name="viewport" content="width=device-width,initial-scale=1">`;
  return `<!doctype html><html lang="en">${head}<title>${escapeHTML(title)}</title><style>${STYLE}${style}</style>${body}</html>\n`;
}
