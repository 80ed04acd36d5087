import { ensureEnvironment } from '../../../src/spark/setup/environments.js';
import { findPython } from '../../../src/spark/setup/python.js';

const PINS = `cfn-lint==1.64.0 jsonpatch==1.49 jsonpointer==3.12 mpmath==1.3.0 networkx==3.6.1 PyYAML==6.0.5
  regex==2026.12.10 sympy==1.14.0 typing_extensions==4.16.0`;

/** Gives the command that runs it. */
export async function ensureCfnLint() {
  const tool = { id: 'cfn-lint', title: 'cfn-lint', pins: PINS.split(/\s+/) };
  const { python } = await ensureEnvironment(tool, await findPython(), console.error);
  return [python, '-c', 'from cfnlint.runner import main; main()'];
}
