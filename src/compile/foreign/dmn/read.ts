import iconv from 'iconv-lite';
import type { SourceFile } from '../../../rules/document/document.js';
import { decode } from '../../../rules/document/encoding.js';
import type { RulesFile } from '../../../rules/rules-file.js';
import { findField } from '../../../rules/sql/types.js';
import { compiled, Program } from '../program.js';
import { at, refuse } from '../refusal.js';
import { FUNCTIONS } from './functions.js';
import { inputExpressionsOf, Model, nameOf } from './model.js';
import { parseFeel, parseTests } from './parse.js';
import { childrenOf, descendantsOf, parseXml, textOf } from './xml.js';

/** A path begins with a line of the file. */
export function dmnRules(file: SourceFile, decisions: readonly string[]): RulesFile {
  return {
    name: file.name,
    problems: [],
    locate: ({ severity = 'error', code, message, rule, suggestion, path: [line] }) => ({
      severity,
      code,
      message,
      rule: rule ?? null,
      file: file.name,
      ...(typeof line === 'number' && { line }),
      ...(suggestion && { suggestion }),
    }),
    read: (input) =>
      compiled((findings) => {
        const root = parseXml(textIn(file));
        if (root.name !== 'definitions' || childrenOf(root, 'decision').length === 0) {
          refuse('This XML is not a DMN model with a decision', 'shape');
        }
        const names = [
          ...FUNCTIONS.keys(),
          ...descendantsOf(root)
            .filter(({ name }) =>
              /^(decision|inputData|businessKnowledgeModel|variable|itemComponent|output|formalParameter)$/.test(name),
            )
            .map(nameOf),
          ...inputExpressionsOf(root)
            .map(textOf)
            .filter((text) => findField(input ?? [], text)),
        ];
        if (!input) {
          for (const part of descendantsOf(root)) {
            if (/^(literalExpression|inputEntry|outputEntry)$/.test(part.name) && !/^-?$/.test(textOf(part))) {
              at([part.line], undefined, () =>
                (part.name === 'inputEntry' ? parseTests : parseFeel)(textOf(part), names),
              );
            }
          }
          return undefined;
        }
        const program = new Program(input, false);
        new Model(root, program, [...new Set(names)].filter(Boolean)).compile(decisions);
        findings.push(...program.findings);
        return program.finish();
      }),
  };
}

export function textIn({ bytes }: SourceFile): string {
  const decoded = decode(bytes);
  if ('text' in decoded) return decoded.text;
  const declared =
    /^<\?xml[^>]*encoding=["']([^"']+)/.exec(Buffer.from(bytes.subarray(0, 200)).toString('latin1'))?.[1] ?? 'utf-8';
  if (/^utf/i.test(declared) || !iconv.encodingExists(declared)) {
    at([decoded.badLine], undefined, () =>
      refuse(`This file is not in the encoding ${declared}`, 'syntax', 'save it as UTF-8'),
    );
  }
  return iconv.decode(Buffer.from(bytes), declared);
}
