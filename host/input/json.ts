import { printParseErrorCode, visit } from "jsonc-parser";
import { InputError, quote } from "./errors.js";
import { MAX_JSON_BYTES, MAX_NESTING } from "./limits.js";
import { readText } from "./text.js";

const SYNTAX_ERRORS: Partial<Record<ReturnType<typeof printParseErrorCode>, string>> = {
  InvalidSymbol:
    "keys and text need straight double quotes, a number needs digits, and a comment starts with //",
  InvalidNumberFormat: "expected a number such as 1.5",
  UnexpectedEndOfNumber: "expected a number such as 1.5",
  PropertyNameExpected: "expected a key in double quotes (a number takes a decimal point, not a comma)",
  ValueExpected: "expected a value",
  ColonExpected: "expected a colon",
  CommaExpected: "expected a comma",
  CloseBraceExpected: "expected }",
  CloseBracketExpected: "expected ]",
  EndOfFileExpected: "expected the end of the file",
  UnexpectedEndOfComment: "the comment is not closed",
  UnexpectedEndOfString: "the closing quote is missing",
  InvalidUnicode: "write a backslash as \\\\, or use / in a path",
  InvalidEscapeCharacter: "write a backslash as \\\\, or use / in a path",
};

/** Parses JSON that may have comments and trailing commas. `source` names it in errors. */
function parseJson(text: string, source: string): unknown {
  const fail = (line: number, column: number, message: string): never => {
    throw new InputError(`${source}, line ${line + 1}, column ${column + 1}: ${message}.`);
  };
  const top: unknown[] = [];
  const open: (unknown[] | Record<string, unknown>)[] = [top];
  let key = "";
  const add = (value: unknown): void => {
    const parent = open[open.length - 1];
    if (Array.isArray(parent)) parent.push(value);
    else parent[key] = value;
  };
  const begin = (container: (typeof open)[number], line: number, column: number): void => {
    if (open.length > MAX_NESTING)
      fail(line, column, `nested deeper than the limit of ${MAX_NESTING} levels`);
    add(container);
    open.push(container);
  };
  visit(
    text,
    {
      onObjectBegin: (_offset, _length, line, column) => begin({}, line, column),
      onArrayBegin: (_offset, _length, line, column) => begin([], line, column),
      onObjectEnd: () => void open.pop(),
      onArrayEnd: () => void open.pop(),
      onLiteralValue: add,
      onObjectProperty(name, _offset, _length, line, column) {
        if (name === "__proto__") fail(line, column, `${quote(name)} cannot be a key`);
        if (Object.hasOwn(open[open.length - 1], name))
          fail(line, column, `the key ${quote(name)} appears twice`);
        key = name;
      },
      onError(code, offset, length, line, column) {
        const found = length > 0 ? `at ${quote(text.slice(offset, offset + length))}` : "the file ends here";
        fail(
          line,
          column,
          `${found}: ${SYNTAX_ERRORS[printParseErrorCode(code)] ?? "this is not valid JSON"}`,
        );
      },
    },
    { allowTrailingComma: true },
  );
  return top[0];
}

export function readJson(path: string): unknown {
  return parseJson(readText(path, MAX_JSON_BYTES), path);
}
