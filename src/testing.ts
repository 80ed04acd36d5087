// `rulewright/testing`

export type { Stub } from './api/testing/stubs.js';
export { type DagTestResult, type TestArrival, type TestDagOptions, testDag } from './api/testing/test-dag.js';
