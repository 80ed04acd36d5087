// biome-ignore-all lint/suspicious/noTemplateCurlyInString: CloudFormation fills these in, with Fn::Sub
import { dump } from 'js-yaml';
import { jobPolicy, type Places, type Policy, workerPolicy } from './policy.js';

const PLACES: Places = {
  partition: '${AWS::Partition}',
  region: '${AWS::Region}',
  account: '${AWS::AccountId}',
  store: '${Bucket}/store',
  input: '${Bucket}/input',
  output: '${Bucket}/output',
  emr: { application: '${Application.Arn}', jobRole: '${JobRole.Arn}' },
  database: '${Database}',
};

const PARAMETERS = {
  TemporalAddress: {
    Type: 'String',
    Description: 'As host:port',
    AllowedPattern: '\\S+:\\d+',
  },
  TemporalNamespace: { Type: 'String', Default: 'default' },
  TemporalApiKeySecretArn: {
    Type: 'String',
    Default: '',
    Description: "The ARN of a Secrets Manager secret whose text is Temporal's API key, if it needs one",
  },
  TaskQueue: { Type: 'String', Default: 'rulewright' },
  DatabaseName: {
    Type: 'String',
    Default: 'rulewright',
    Description: 'A new database of the Glue Data Catalog, for the published tables',
    AllowedPattern: '[a-z0-9_]+',
  },
  ReleaseLabel: { Type: 'String', Default: 'emr-7.12.0' },
  ReplayDays: {
    Type: 'Number',
    Default: 400,
    MinValue: 1,
    Description: 'How long an input file is kept for replays after it was overwritten or deleted',
  },
  SubnetIds: {
    Type: 'CommaDelimitedList',
    Default: '',
    Description: 'For the arrival handler, if Temporal can be reached only from within a VPC',
  },
  SecurityGroupIds: { Type: 'CommaDelimitedList', Default: '', Description: 'To go with SubnetIds' },
  ArrivalCodeKey: {
    Type: 'String',
    Default: '',
    Description: "The key of the arrival handler's zip in the bucket. It is empty until the bucket exists",
  },
};

function isGiven(value: object): object {
  return { 'Fn::Not': [{ 'Fn::Equals': [value, ''] }] };
}

const CONDITIONS = {
  HasArrivalCode: isGiven({ Ref: 'ArrivalCodeKey' }),
  HasApiKey: isGiven({ Ref: 'TemporalApiKeySecretArn' }),
  IsInVpc: isGiven({ 'Fn::Join': ['', { Ref: 'SubnetIds' }] }),
};

function onlyIf(condition: keyof typeof CONDITIONS, value: unknown): object {
  return { 'Fn::If': [condition, value, { Ref: 'AWS::NoValue' }] };
}

function policyOf(...Statement: object[]): object {
  return { Version: '2012-10-17', Statement };
}

function roleFor(services: string[], policy: Policy | object, rest: object = {}): object {
  const trust = { Effect: 'Allow', Principal: { Service: services }, Action: 'sts:AssumeRole' };
  return {
    Type: 'AWS::IAM::Role',
    Properties: {
      AssumeRolePolicyDocument: policyOf(trust),
      Policies: [{ PolicyName: 'rulewright', PolicyDocument: policy }],
      ...rest,
    },
  };
}

/** A delete in a bucket that keeps versions frees nothing by itself. */
function oldVersionsOf(Prefix: string, days: number | object): object {
  return {
    Id: `old-${Prefix.slice(0, -1)}`,
    Status: 'Enabled',
    Prefix,
    NoncurrentVersionExpiration: { NoncurrentDays: days },
  };
}

const STORAGE = {
  Bucket: {
    Type: 'AWS::S3::Bucket',
    DeletionPolicy: 'RetainExceptOnCreate',
    UpdateReplacePolicy: 'Retain',
    Properties: {
      VersioningConfiguration: { Status: 'Enabled' },
      BucketEncryption: {
        ServerSideEncryptionConfiguration: [{ ServerSideEncryptionByDefault: { SSEAlgorithm: 'AES256' } }],
      },
      PublicAccessBlockConfiguration: {
        BlockPublicAcls: true,
        BlockPublicPolicy: true,
        IgnorePublicAcls: true,
        RestrictPublicBuckets: true,
      },
      NotificationConfiguration: { EventBridgeConfiguration: { EventBridgeEnabled: true } },
      LifecycleConfiguration: {
        Rules: [
          {
            Id: 'leftovers',
            Status: 'Enabled',
            AbortIncompleteMultipartUpload: { DaysAfterInitiation: 7 },
            ExpiredObjectDeleteMarker: true,
          },
          oldVersionsOf('input/', { Ref: 'ReplayDays' }),
          oldVersionsOf('store/', 30),
          oldVersionsOf('output/', 7),
          oldVersionsOf('code/', 7),
        ],
      },
    },
  },
  BucketPolicy: {
    Type: 'AWS::S3::BucketPolicy',
    Properties: {
      Bucket: { Ref: 'Bucket' },
      PolicyDocument: policyOf({
        Sid: 'OnlyOverTls',
        Effect: 'Deny',
        Principal: '*',
        Action: 's3:*',
        Resource: ['${Bucket.Arn}', '${Bucket.Arn}/*'],
        Condition: { Bool: { 'aws:SecureTransport': 'false' } },
      }),
    },
  },
  Database: {
    Type: 'AWS::Glue::Database',
    Properties: { CatalogId: { Ref: 'AWS::AccountId' }, DatabaseInput: { Name: { Ref: 'DatabaseName' } } },
  },
};

const COMPUTE = {
  Application: {
    Type: 'AWS::EMRServerless::Application',
    Properties: {
      Name: { Ref: 'AWS::StackName' },
      Type: 'SPARK',
      ReleaseLabel: { Ref: 'ReleaseLabel' },
      AutoStartConfiguration: { Enabled: true },
      AutoStopConfiguration: { Enabled: true, IdleTimeoutMinutes: 15 },
    },
  },
  JobRole: roleFor(['emr-serverless.amazonaws.com'], jobPolicy(PLACES)),
  WorkerRole: roleFor(['ecs-tasks.amazonaws.com', 'ec2.amazonaws.com'], workerPolicy(PLACES)),
  WorkerProfile: { Type: 'AWS::IAM::InstanceProfile', Properties: { Roles: [{ Ref: 'WorkerRole' }] } },
};

const MANAGED = 'arn:${AWS::Partition}:iam::aws:policy/service-role';

/** Events wait in a queue, so that those which come before the handler exists, or while Temporal is down, are kept. */
const ARRIVALS = {
  Arrivals: {
    Type: 'AWS::SQS::Queue',
    DeletionPolicy: 'Delete',
    UpdateReplacePolicy: 'Delete',
    Properties: { MessageRetentionPeriod: 14 * 86_400, VisibilityTimeout: 720, SqsManagedSseEnabled: true },
  },
  ArrivalRule: {
    Type: 'AWS::Events::Rule',
    Properties: {
      EventPattern: {
        source: ['aws.s3'],
        'detail-type': ['Object Created'],
        detail: { bucket: { name: [{ Ref: 'Bucket' }] }, object: { key: [{ wildcard: 'input/*/_SUCCESS' }] } },
      },
      Targets: [{ Id: 'queue', Arn: '${Arrivals.Arn}' }],
    },
  },
  ArrivalsPolicy: {
    Type: 'AWS::SQS::QueuePolicy',
    Properties: {
      Queues: [{ Ref: 'Arrivals' }],
      PolicyDocument: policyOf({
        Effect: 'Allow',
        Principal: { Service: 'events.amazonaws.com' },
        Action: 'sqs:SendMessage',
        Resource: '${Arrivals.Arn}',
        Condition: { ArnEquals: { 'aws:SourceArn': '${ArrivalRule.Arn}' } },
      }),
    },
  },
  ArrivalRole: roleFor(
    ['lambda.amazonaws.com'],
    policyOf(
      {
        Effect: 'Allow',
        Action: ['sqs:ReceiveMessage', 'sqs:DeleteMessage', 'sqs:GetQueueAttributes'],
        Resource: '${Arrivals.Arn}',
      },
      onlyIf('HasApiKey', {
        Effect: 'Allow',
        Action: 'secretsmanager:GetSecretValue',
        Resource: { Ref: 'TemporalApiKeySecretArn' },
      }),
    ),
    {
      ManagedPolicyArns: [
        `${MANAGED}/AWSLambdaBasicExecutionRole`,
        onlyIf('IsInVpc', `${MANAGED}/AWSLambdaVPCAccessExecutionRole`),
      ],
    },
  ),
  ArrivalHandler: {
    Type: 'AWS::Lambda::Function',
    Condition: 'HasArrivalCode',
    Properties: {
      Runtime: 'nodejs24.x',
      Handler: 'arrivals.handler',
      Code: { S3Bucket: { Ref: 'Bucket' }, S3Key: { Ref: 'ArrivalCodeKey' } },
      Role: '${ArrivalRole.Arn}',
      MemorySize: 512,
      // A full scheduler is waited for, for a minute.
      Timeout: 120,
      VpcConfig: onlyIf('IsInVpc', { SubnetIds: { Ref: 'SubnetIds' }, SecurityGroupIds: { Ref: 'SecurityGroupIds' } }),
      Environment: {
        Variables: {
          TEMPORAL_ADDRESS: { Ref: 'TemporalAddress' },
          TEMPORAL_NAMESPACE: { Ref: 'TemporalNamespace' },
          TEMPORAL_API_KEY_SECRET: { Ref: 'TemporalApiKeySecretArn' },
          TASK_QUEUE: { Ref: 'TaskQueue' },
        },
      },
    },
  },
  ArrivalSource: {
    Type: 'AWS::Lambda::EventSourceMapping',
    Condition: 'HasArrivalCode',
    Properties: { EventSourceArn: '${Arrivals.Arn}', FunctionName: { Ref: 'ArrivalHandler' } },
  },
};

const OUTPUTS = {
  Bucket: { Value: { Ref: 'Bucket' } },
  Store: { Value: 's3://${Bucket}/store' },
  Region: { Value: { Ref: 'AWS::Region' } },
  ApplicationId: { Value: '${Application.ApplicationId}' },
  JobRoleArn: { Value: '${JobRole.Arn}' },
  WorkerRoleArn: { Value: '${WorkerRole.Arn}' },
  WorkerProfileArn: { Value: '${WorkerProfile.Arn}' },
  Database: { Value: { Ref: 'Database' } },
  TaskQueue: { Value: { Ref: 'TaskQueue' } },
};

/** All that a nightly run needs of an AWS account, as CloudFormation YAML. */
export function cloudFormationTemplate(): string {
  const template = {
    AWSTemplateFormatVersion: '2010-09-09',
    Description: 'Rulewright: a bucket, an EMR Serverless application, the roles, and the handler of arrivals',
    Parameters: PARAMETERS,
    Conditions: CONDITIONS,
    Resources: { ...STORAGE, ...COMPUTE, ...ARRIVALS },
    Outputs: OUTPUTS,
  };
  const withSubstitutions = JSON.parse(JSON.stringify(template), (_, value) =>
    typeof value === 'string' && value.includes('${') ? { 'Fn::Sub': value } : value,
  );
  return dump(withSubstitutions, { lineWidth: 120 });
}
