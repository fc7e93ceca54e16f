import { join } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { ENTRIES } from "../../scripts/entries.js";
import { root } from "../support/program.js";

// Every line of surface.txt is a promise to users. Add to it with `npx vitest run test/package/surface -u`;
// never remove or change one.
const entries = ENTRIES.map(({ name, built }) => ({ name, types: join(root, built.replace(/js$/, "d.ts")) }));

test("each entry's exports, their members and each command's parameters are the recorded ones", async () => {
  const options = { module: ts.ModuleKind.NodeNext, target: ts.ScriptTarget.ES2023, types: ["node"], strict: true };
  const program = ts.createProgram(
    entries.map(({ types }) => types),
    options,
  );
  const checker = program.getTypeChecker();
  const ours = ({ declarations: [first] = [] }) =>
    first &&
    !first.getSourceFile().fileName.includes("node_modules") &&
    !(ts.getCombinedModifierFlags(first) & ts.ModifierFlags.NonPublicAccessibilityModifier);

  const lines = [];
  for (const { name, types } of entries) {
    const values = await import(name);
    for (const exported of checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(types)))) {
      const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
      const params = values[exported.name]?.declaration?.params;
      const type = symbol.flags & ts.SymbolFlags.Type ? checker.getDeclaredTypeOfSymbol(symbol) : undefined;
      const members = params
        ? Object.keys(params)
        : (type
            ?.getProperties()
            .filter(ours)
            .map((member) => member.name) ?? []);
      const head = `${name} ${exported.name in values ? "" : "type "}${exported.name}`;
      lines.push(members.length > 0 ? `${head}: ${members.sort().join(" ")}` : head);
    }
  }
  await expect(`${lines.sort().join("\n")}\n`).toMatchFileSnapshot("surface.txt");
}, 180_000);
