export * from 'rulewright/workflows';
