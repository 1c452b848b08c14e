import fc from "fast-check";
import { parseText } from "../../src/parser/parse-text.ts";

const CONTEXT = {
  keepSsh: true,
  findPackage: () => undefined,
  besideFile: (path) => ({ path, exists: false }),
  includedFile: (path) => path,
};

export function statementsOf(text) {
  return parseText("requirements.txt", text, CONTEXT).statements;
}

const gap = fc.constantFrom("", "", " ", "  ");
const joined = (...parts) => fc.tuple(...parts).map((pieces) => pieces.join(""));
const name = fc.stringMatching(/^[A-Za-z0-9]([A-Za-z0-9._-]{0,8}[A-Za-z0-9])?$/);
const version = joined(
  fc.constantFrom("", "", "1!", "v"),
  fc.constantFrom("0.1", "1.2.3", "2024.01", "10.0.0.1"),
  fc.constantFrom("", "", "a1", "rc2", ".post1", ".dev3", "-1"),
);
const clause = fc.oneof(
  joined(fc.constantFrom("==", "!=", ">=", "<=", "<", ">", "~="), gap, version),
  fc.constantFrom("==1.*", "!=2.0.*", "==1.0+local.1", "===1.0"),
);
const comparison = joined(
  fc.constantFrom("python_version", "sys_platform", "os_name", "os.name", "platform_machine"),
  fc.constantFrom("==", " != ", ">=", " < ", " in ", " not in "),
  fc.constantFrom("'3.9'", '"linux"', "'a b'", `"it's"`),
);
const { marker } = fc.letrec((tie) => ({
  marker: fc.oneof(
    { maxDepth: 3 },
    comparison,
    joined(tie("marker"), fc.constantFrom(" and ", " or "), tie("marker")),
    tie("marker").map((inner) => `(${inner})`),
  ),
}));

/** Valid PEP 508, in many spellings. */
export const requirementText = joined(
  name,
  fc.oneof(
    fc.constant(""),
    fc.array(name, { minLength: 1, maxLength: 3 }).map((extras) => `[${extras.join(", ")}]`),
  ),
  gap,
  fc.array(clause, { maxLength: 3 }).map((clauses) => clauses.join(" , ")),
  fc.oneof(fc.constant(""), joined(gap, fc.constant(";"), gap, marker)),
);

const FRAGMENTS = [
  ..."[]();@#\\\"'=<>!~^,*/.- \t\n\r&?:\u00a0\u001b\u2028",
  ..."-r -e -c -i -f --hash=sha256:00 --pre --no-binary git+https://h.example/a/b.git https://u:pw@h.example/a-1.zip ssh:// file: #egg= ${X} a b==1 1.0 python_version and or".split(
    " ",
  ),
];

/** Pieces of the grammar in any order. */
export const noise = fc
  .array(
    fc.oneof({ weight: 8, arbitrary: fc.constantFrom(...FRAGMENTS) }, fc.string({ unit: "binary", maxLength: 3 })),
    { maxLength: 30, size: "max" },
  )
  .map((pieces) => pieces.join(""));
