import iconv from 'iconv-lite';
import type { SourceFile } from '../../../rules/document/document.js';
import { decode } from '../../../rules/document/encoding.js';
import type { RulesFile } from '../../../rules/rules-file.js';
import type { Field } from '../../../rules/sql/types.js';
import { findField } from '../../../rules/sql/types.js';
import { compiled, Program } from '../program.js';
import { at, refuse } from '../refusal.js';
import { FUNCTIONS } from './functions.js';
import { inputExpressionsOf, Model, nameOf } from './model.js';
import { parseFeel, parseTests } from './parse.js';
import type { Element } from './xml.js';
import { childrenOf, descendantsOf, parseXml, textOf } from './xml.js';

const NAMED_ELEMENT = /^(decision|inputData|businessKnowledgeModel|variable|itemComponent|output|formalParameter)$/;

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
        const names = namesIn(root, input ?? []);
        if (!input) {
          checkSyntax(root, names);
          return undefined;
        }
        const program = new Program(input, false);
        new Model(root, program, [...new Set(names)].filter(Boolean)).compile(decisions);
        findings.push(...program.findings);
        return program.finish();
      }),
  };
}

/** Every name that an expression may hold. */
function namesIn(root: Element, input: readonly Field[]): string[] {
  const declared = descendantsOf(root).filter(({ name }) => NAMED_ELEMENT.test(name));
  const headings = inputExpressionsOf(root).map(textOf);
  return [...FUNCTIONS.keys(), ...declared.map(nameOf), ...headings.filter((text) => findField(input, text))];
}

function checkSyntax(root: Element, names: readonly string[]): void {
  for (const part of descendantsOf(root)) {
    if (!/^(literalExpression|inputEntry|outputEntry)$/.test(part.name) || /^-?$/.test(textOf(part))) continue;
    const parse = part.name === 'inputEntry' ? parseTests : parseFeel;
    at([part.line], undefined, () => parse(textOf(part), names));
  }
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
