import { addCodec, anything } from "cookoo-ts";
import { SendJSON } from "cookoo-ts/commands";
import { xml } from "cookoo-ts/xml";
import fc from "fast-check";
import { expect, test } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";

const XSI = "http://www.w3.org/2001/XMLSchema-instance";
const codec = xml({ root: "note", lists: ["tag"] });

async function post(body, type = "application/xml", from = "post:") {
  const app = quietApp();
  addCodec(app.context, codec);
  app.registry.Route("POST /").Limits({ depth: 4 }).Does(SendJSON).Using("content", anything).From(from);
  return send(await listen(app), "/", { method: "POST", body, headers: { "content-type": type } });
}

test.each([
  ["text as text", "<n><a>007</a><b>true</b><c> x </c><d/></n>", { a: "007", b: "true", c: " x ", d: "" }],
  ["an indented document", "<n>\r\n  <a>1\r\n2</a>\r\n</n>\r\n", { a: "1\n2" }],
  ["a list of one", "<n><tag>a</tag></n>", { tag: ["a"] }],
  ["a list of two", "<n><tag>a</tag><b/><tag>c</tag></n>", { tag: ["a", "c"], b: "" }],
  ["a marked list", '<n><a type="array"><item>1</item></a><b type="array"/></n>', { a: ["1"], b: [] }],
  [
    "attributes",
    '<n id="1"><a unit="&lt;m">5</a><b c="d"/></n>',
    { "@id": "1", a: { "@unit": "<m", "#text": "5" }, b: { "@c": "d" } },
  ],
  ["namespaces", '<n xmlns="urn:a"><p:a xmlns:p="urn:p">1</p:a><b xsi:nil="true"/></n>', { "p:a": "1", b: null }],
  [
    "nil by its namespace, whatever the prefix",
    `<n xmlns:i="${XSI}"><a i:nil="1" i:type="T"/><b xmlns:i="urn:b" i:nil="true"/><c type="date" nil="true"/></n>`,
    { a: null, b: { "@i:nil": "true" }, c: null },
  ],
  [
    "what stands beside nil",
    '<n><a unit="m" xsi:nil="true"/><b nil="true">5</b></n>',
    { a: { "@unit": "m", "#text": null }, b: { "@nil": "true", "#text": "5" } },
  ],
  [
    "what a plain list would lose",
    '<n><a type="array" id="1"><i>x</i></a><b type="array"><c>1</c><d>2</d><c>3</c></b></n>',
    { a: { "@type": "array", "@id": "1", i: ["x"] }, b: { "@type": "array", c: ["1", "3"], d: ["2"] } },
  ],
  [
    "an attribute's spaces and quotes",
    `<n a=" x>y " b='"' c="" d="1\r2"/>`,
    { "@a": " x>y ", "@b": '"', "@c": "", "@d": "1 2" },
  ],
  ["references, once", "<n><a>&amp;lt;&#233;&#x1F600;&quot;</a></n>", { a: '&lt;é😀"' }],
  ["CDATA", "<n><a>x<![CDATA[<!DOCTYPE &amp;]]><![CDATA[]]>y</a></n>", { a: "x<!DOCTYPE &amp;y" }],
  [
    "comments and instructions",
    "\n<?xml version='1.0'?><?a it's?><!-- <!DOCTYPE --><n><a>1<!-- c -->2</a></n>",
    { a: "12" },
  ],
  ["the depth limit exactly", "<n><a><b><c>1</c></b></a></n>", { a: { b: { c: "1" } } }],
])("reads %s", async (_, body, value) => {
  expect((await post(body)).json()).toEqual(value);
});

test("__proto__ and its like are ordinary keys", async () => {
  const { text } = await post("<n><__proto__><a>1</a></__proto__><constructor/><toString>2</toString></n>");
  expect(text).toBe('{"__proto__":{"a":"1"},"constructor":"","toString":"2"}');
  expect({}).not.toHaveProperty("a");
});

const declaring = (encoding) => `<?xml version="1.0" encoding="${encoding}"?><n><a>é</a></n>`;
test.each([
  ["text/xml", "<n><a>é</a></n>", "text/xml"],
  ["a +xml type", "<n><a>é</a></n>", "application/atom+xml"],
  ["a byte-order mark", `\ufeff${declaring("UTF-8")}`],
  ["a declared encoding", Buffer.from(declaring("ISO-8859-1"), "latin1")],
  ["a charset over the declaration", declaring("ISO-8859-1"), "application/xml; charset=utf-8"],
  ["UTF-16", Buffer.from(`\ufeff${declaring("UTF-16")}`, "utf16le")],
  ["UTF-16 with no mark", Buffer.from(declaring("UTF-16BE"), "utf16le").swap16()],
  ["UTF-8 that claims to be UTF-16", declaring("utf-16")],
])("reads a field from %s", async (_, body, type = undefined) => {
  expect((await post(body, type, "post:a")).json()).toBe("é");
});

test.each([
  ["a DTD", '<!DOCTYPE n [<!ENTITY e "x">]><n>&e;</n>', "DOCTYPE"],
  ["an unknown entity", "<n>&nbsp;</n>", "&nbsp;"],
  ["a reference to no character", "<n>&#xD800;</n>", "&#xD800;"],
  ["a repeat that is no list", "<n><a/><a/></n>", '<a> is repeated in <n>, and is not among the codec\'s "lists"'],
  ["a wrong end tag", "<n>\n<a></b></n>", "line 2"],
  ["a cut document", "<n><a>1</a>", "Unclosed"],
  ["two roots", "<a/><b/>", "one root"],
  ["one level too many", "<n><a><b><c><d/></c></b></a></n>", 'limit "depth"'],
  ["deep nesting", `${"<a>".repeat(50_000)}${"</a>".repeat(50_000)}`, 'limit "depth"'],
  ["undeclared Latin-1", Buffer.from("<n>é</n>", "latin1"), "not valid UTF-8"],
])("refuses %s", async (_, body, detail) => {
  expect((await post(body)).json()).toMatchObject({ status: 400, detail: expect.stringContaining(detail) });
});

test.each([
  [{ a: "<&>\r", b: 1, c: null, d: undefined }, '<a>&lt;&amp;&gt;&#13;</a><b>1</b><c nil="true"/>'],
  [{ tag: ["a", "b"], ids: [1] }, '<tag>a</tag><tag>b</tag><ids type="array"><item>1</item></ids>'],
  [{ "a b": 1, "@xmlns": 2 }, "<a_x0020_b>1</a_x0020_b><_x0040_xmlns>2</_x0040_xmlns>"],
  [{ 7: 1, pos_x: 2, größe: 3 }, "<_x0037_>1</_x0037_><pos_x>2</pos_x><größe>3</größe>"],
  [{ at: new Date(0), user: { secret: 1, toJSON: () => "ann" } }, "<at>1970-01-01T00:00:00.000Z</at><user>ann</user>"],
  [{ id: 2n ** 63n }, "<id>9223372036854775808</id>"],
  ["a\0\ud800😀", "a\ufffd\ufffd😀"],
])("writes %o", (value, inside) => {
  expect(codec.encode(value)).toBe(`<?xml version="1.0" encoding="UTF-8"?>\n<note>${inside}</note>\n`);
});

test("reads back what it wrote, whatever the keys and the text", () => {
  const from = (...pieces) => fc.string({ unit: fc.constantFrom(...pieces), maxLength: 4 });
  const key = from("_", "x", "_x", "0041", " ", ":", "$", "é", "😀", "__proto__", "#text", "@type", "-");
  const text = from("a", " ", "\r", "\n", "&", "&amp;", "<?", "?>", "<!", "]]>", '"', "😀");
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      text,
      fc.constant(null),
      fc.array(tie("value"), { maxLength: 3 }),
      fc.dictionary(key, tie("value"), { maxKeys: 3 }),
    ),
  }));
  const holds = fc.property(value, (written) => {
    const read = codec.decode({ bytes: Buffer.from(codec.encode(written)), depth: 10 });
    expect(JSON.stringify(read)).toBe(JSON.stringify(written));
  });
  fc.assert(holds, { seed: 6, numRuns: 1000 });
});
