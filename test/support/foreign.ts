/** A DMN model around these elements. */
export function dmnOf(...elements) {
  return `<?xml version="1.0"?>\n<d:definitions xmlns:d="https://www.omg.org/spec/DMN/20191111/MODEL/">\n${elements.join('\n')}\n</d:definitions>`;
}

const text = (content) => `<d:text><![CDATA[${content}]]></d:text>`;
export const dmnInput = (name, type) =>
  `<d:inputData name="${name}"><d:variable name="${name}" typeRef="${type}"/></d:inputData>`;
export const dmnLiteral = (name, feel) =>
  `<d:decision name="${name}"><d:literalExpression>${text(feel)}</d:literalExpression></d:decision>`;

/** Each rule is its input entries, and last its output. */
export function dmnTable(name, attributes, inputs, rules) {
  const columns = inputs.map((input) => `<d:input><d:inputExpression>${text(input)}</d:inputExpression></d:input>`);
  const rows = rules.map(
    (cells) =>
      `<d:rule>${cells
        .slice(0, -1)
        .map((cell) => `<d:inputEntry>${text(cell)}</d:inputEntry>`)
        .join('')}<d:outputEntry>${text(cells.at(-1))}</d:outputEntry></d:rule>`,
  );
  return `<d:decision name="${name}"><d:decisionTable ${attributes}>${columns.join('')}<d:output/>${rows.join('')}</d:decisionTable></d:decision>`;
}

/** Each row is its cells as `[op, ...args]`, its tier, and its settings. */
export function rulebricksRule(rows, rest = {}) {
  return {
    name: 'Tier',
    requestSchema: [
      { key: 'spend', type: 'number', defaultValue: 0 },
      { key: 'user.country', type: 'string', defaultValue: 'DE' },
      { key: 'tags', type: 'list', defaultValue: [] },
      { key: 'since', type: 'date', defaultValue: '' },
    ],
    responseSchema: [{ key: 'tier', type: 'string', defaultValue: 'none' }],
    conditions: rows.map(([cells, tier, settings]) => ({
      request: Object.fromEntries(Object.entries(cells).map(([key, [op, ...args]]) => [key, { op, args }])),
      response: tier ? { tier: { value: tier } } : {},
      settings,
    })),
    ...rest,
  };
}

export const expressionNode = (expressions, rest = {}) => ({
  type: 'expressionNode',
  content: { expressions: Object.entries(expressions).map(([key, value]) => ({ id: key, key, value })), ...rest },
});
