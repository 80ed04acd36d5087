export const REGION = 'us-east-1';
export const ACCOUNT = '123456789012';

export const applicationArn = (id) => `arn:aws:emr-serverless:${REGION}:${ACCOUNT}:/applications/${id}`;
const glueArn = (resource) => `arn:aws:glue:${REGION}:${ACCOUNT}:${resource}`;
const s3Arn = (path) => `arn:aws:s3:::${decodeURIComponent(path).replace(/^\//, '')}`;

/** What IAM is asked for a request to S3, as pairs of an action and a resource. */
export function s3Needs({ method, url, headers }, body) {
  const { pathname, searchParams: query } = new URL(url, 'http://127.0.0.1');
  const [, bucket, ...key] = pathname.split('/');
  const reading = (path, isVersion) => [isVersion ? 's3:GetObjectVersion' : 's3:GetObject', s3Arn(path)];
  if (key.join('') === '') {
    if (query.has('delete')) {
      const keys = [...body.toString().matchAll(/<Key>(.*?)<\/Key>/g)];
      return keys.map(([, each]) => ['s3:DeleteObject', `${s3Arn(bucket)}/${each}`]);
    }
    const listing = query.has('uploads') ? 's3:ListBucketMultipartUploads' : 's3:ListBucket';
    return [[['GET', 'HEAD'].includes(method) ? listing : 's3:CreateBucket', s3Arn(bucket)]];
  }
  if (method === 'GET' || method === 'HEAD') return [reading(pathname, query.has('versionId'))];
  const conditional = headers['if-match'] ? [reading(pathname)] : [];
  if (method === 'DELETE') {
    return [[query.has('uploadId') ? 's3:AbortMultipartUpload' : 's3:DeleteObject', s3Arn(pathname)], ...conditional];
  }
  const [source, version] = headers['x-amz-copy-source']?.split('?') ?? [];
  return [['s3:PutObject', s3Arn(pathname)], ...conditional, ...(source ? [reading(source, version)] : [])];
}

export function catalogNeeds(operation, { DatabaseName, Name, TableName, TableInput }) {
  const table = DatabaseName && `table/${DatabaseName}/${TableName ?? TableInput?.Name ?? Name}`;
  const resources = ['catalog', `database/${DatabaseName ?? Name}`, ...(table ? [table] : [])];
  return resources.map((resource) => [`glue:${operation}`, glueArn(resource)]);
}

export function jobNeeds(operation, name, { JobName, id, executionRoleArn, tags }) {
  if (JobName) return [[`glue:${operation}`, glueArn(`job/${JobName}`)]];
  return [
    [`emr-serverless:${operation}`, id ? `${applicationArn(name)}/jobruns/${id}` : applicationArn(name)],
    ...(executionRoleArn ? [['iam:PassRole', executionRoleArn]] : []),
    ...(tags ? [['emr-serverless:TagResource', applicationArn(name)]] : []),
  ];
}

export function isAllowed({ Statement }, [action, resource]) {
  const fits = (pattern) =>
    new RegExp(`^${pattern.replace(/[^\w*]/g, '\\$&').replaceAll('*', '.*')}$`, 's').test(resource);
  return Statement.some(({ Action, Resource }) => Action.includes(action) && Resource.some(fits));
}

export function without(policy, action) {
  const Statement = policy.Statement.map((each) => ({ ...each, Action: each.Action.filter((own) => own !== action) }));
  return { ...policy, Statement };
}
