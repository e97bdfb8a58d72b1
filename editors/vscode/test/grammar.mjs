import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import test from "node:test";
import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";

const wasm = createRequire(import.meta.url).resolve("vscode-oniguruma/release/onig.wasm");
await oniguruma.loadWASM(await readFile(wasm));
const source = await readFile(
  new URL("../../../grammar/msw.tmLanguage.json", import.meta.url),
  "utf8",
);
const registry = new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  loadGrammar: async () => textmate.parseRawGrammar(source, "msw.json"),
});
const grammar = await registry.loadGrammar("source.msw");

/**
 * The pieces of a script whose innermost scope starts with `scope`.
 * @param {string} script
 * @param {string} scope
 */
function pieces(script, scope) {
  assert(grammar);
  let state = textmate.INITIAL;
  return script.split("\n").flatMap((line) => {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    state = ruleStack;
    const chosen = tokens.filter((token) => token.scopes.at(-1)?.startsWith(scope));
    return chosen.map((token) => line.slice(token.startIndex, token.endIndex));
  });
}

/** @type {[script: string, scope: string, expected: string][]} */
const cases = [
  ["let w = [35, 26] m + 40 t per h * 2 m^3 as kW", "support.type.unit", "m|t per h|m^3|kW"],
  ["[3 of pump, h * 1.8 per yr for x2 in 1..5 if c]", "support.type.unit", "per yr"],
  ["x2 + .5 + 1e-4 + 10_000 + 8% + 2..5", "constant.numeric", ".5|1e-4|10_000|8%|2|5"],
  ["let data = cost + system\nlet λ = print", "storage", "let|let"],
  ["system station(n) {\n  components: [component { cost: 1 }]\n}", "storage", "system|component"],
  ["problem p { var n in integer(1, 4), minimize c = n }", "storage", "problem|var|minimize"],
  ['save rows.to to "a.csv"\n  require ok\n  print: 1', "keyword.control", "save|to|require"],
  ["fn débit(x) = sum(x)", "entity.name.function", "débit|sum"],
  ['data u from "u.csv" {\n  p: MW from "P"\n  r: per h\n}\nf(a: b)', "support.type", "MW|per h"],
  [
    'data u from "u.csv" { p: [MW] from "*" = max(1 kW, w), at: date }',
    "support.type",
    "MW|kW|date",
  ],
  ["largest(x in real(0 h, 9 h) if x < t)", "keyword.control", "in|if"],
  ['"a # {f({x: "b"}, 2)} \\{" # c', "comment", "# c"],
  ['"a # {f({x: "b"}, 2)} \\{" # c', "constant", "2|\\{"],
  ['"C:\\data"', "invalid", "\\d"],
  ['print "unclosed {a\nlet x = 1', "storage", "let"],
  ["## Doc\n# plain", "comment.line.documentation", "## Doc"],
];

for (const [script, scope, expected] of cases) {
  test(`${scope} in ${JSON.stringify(script)}`, () => {
    assert.equal(pieces(script, scope).join("|"), expected);
  });
}
