import {
  type Column,
  CreatePartitionCommand,
  CreateTableCommand,
  DeleteTableCommand,
  GetDatabaseCommand,
  GetTableCommand,
  GlueClient,
  type Partition,
  paginateGetPartitions,
  type StorageDescriptor,
  type Table,
  type TableInput,
  UpdatePartitionCommand,
  UpdateTableCommand,
} from '@aws-sdk/client-glue';
import { RulewrightError } from '../../errors.js';
import { listed } from '../../rules/problems.js';
import { partitionColumns, type ResultColumns, typeClashes } from './catalog-columns.js';
import { awsFailure } from './clients.js';
import { guarded, TIMEOUTS } from './requests.js';

const ADVICE = "Check the table's name and region, and the worker's permissions on the Glue Data Catalog.";
/** On a table without partitions, the date of the result that it shows. */
const DATE_PARAMETER = 'rulewright.date';

const PARQUET: StorageDescriptor = {
  InputFormat: 'org.apache.hadoop.hive.ql.io.parquet.MapredParquetInputFormat',
  OutputFormat: 'org.apache.hadoop.hive.ql.io.parquet.MapredParquetOutputFormat',
  SerdeInfo: { SerializationLibrary: 'org.apache.hadoop.hive.ql.io.parquet.serde.ParquetHiveSerDe' },
};

/** One table of the Glue Data Catalog, which need not exist yet. */
export class CatalogTable {
  private readonly client: GlueClient;
  private readonly DatabaseName: string;
  private readonly TableName: string;

  /** `name` is `database.table`. */
  constructor(
    readonly name: string,
    region?: string,
  ) {
    this.client = guarded(new GlueClient({ region, requestHandler: TIMEOUTS }));
    [this.DatabaseName = '', this.TableName = ''] = name.split('.');
  }

  /** Refuses a table whose rows are not simply those of the Parquet files at its locations. */
  async get(): Promise<Table | undefined> {
    const { DatabaseName, TableName: Name } = this;
    const table = await this.client.send(new GetTableCommand({ DatabaseName, Name })).then(
      ({ Table }) => Table,
      (error) => (error.name === 'EntityNotFoundException' ? undefined : this.fail('look at')(error)),
    );
    const { table_type: format = '', 'spark.sql.sources.provider': provider = '' } = table?.Parameters ?? {};
    const isPlain =
      table?.StorageDescriptor?.InputFormat === PARQUET.InputFormat && !/iceberg|delta|hudi/i.test(format + provider);
    if (table && !isPlain) {
      throw new RulewrightError('usage', `${this.name} is not a plain Parquet table. Use one that is, or a path.`);
    }
    if (/^true$/i.test(table?.Parameters?.['projection.enabled'] ?? '')) {
      throw new RulewrightError(
        'usage',
        `${this.name} uses partition projection, so Athena ignores the partitions in the catalog. Set its projection.enabled to false, or use another table or a path.`,
      );
    }
    return table;
  }

  /** The ARN of the catalog that holds it. */
  async catalogArn(abortSignal: AbortSignal): Promise<string> {
    const { DatabaseName, TableName: Name } = this;
    // Whoever only reads a table may not look at its database, and a table that is published to may not exist yet.
    const account = await this.client.send(new GetTableCommand({ DatabaseName, Name }), { abortSignal }).then(
      ({ Table }) => Table?.CatalogId,
      async () =>
        (await this.client.send(new GetDatabaseCommand({ Name: DatabaseName }), { abortSignal })).Database?.CatalogId,
    );
    if (!account) throw new Error(`The catalog does not say which account holds ${this.name}`);
    return `arn:aws:glue:${await this.client.config.region()}:${account}`;
  }

  async partitions(Expression: string | undefined): Promise<Partition[]> {
    const { DatabaseName, TableName } = this;
    const found: Partition[] = [];
    try {
      for await (const { Partitions = [] } of paginateGetPartitions(
        { client: this.client },
        { DatabaseName, TableName, Expression, ExcludeColumnSchema: true },
      )) {
        found.push(...Partitions);
      }
    } catch (error) {
      throw awsFailure(
        error,
        `list the partitions of ${this.name}`,
        'Check the partition filter, and the permissions.',
      );
    }
    return found;
  }

  /** Refuses a table that a result with these columns, and perhaps others, could not be published to. */
  async checkPublishable(columns: ResultColumns = []): Promise<void> {
    const table = await this.get();
    if (!table) {
      await this.client
        .send(new GetDatabaseCommand({ Name: this.DatabaseName }))
        .catch(this.fail('find the database of'));
    }
    const keys = table?.PartitionKeys?.map(({ Name }) => Name).join(', ') ?? '';
    if (keys !== '' && keys !== 'ds') {
      throw new RulewrightError(
        'usage',
        `${this.name} is partitioned by ${keys}. Publish to a table that is partitioned by ds alone, or not at all.`,
      );
    }
    // A table without partitions shows one result at a time, and takes all its types from that.
    const clashes = keys === '' ? [] : typeClashes(columns, table?.StorageDescriptor?.Columns ?? []);
    if (clashes.length > 0) {
      throw new RulewrightError(
        'usage',
        `The result does not fit ${this.name}, whose queries would then fail: ${listed(clashes, 5)}. Declare the table's type under "columns" or with --schema, or publish to a new table.`,
      );
    }
  }

  /** Points the date's partition at a folder, or the table itself if it has no partitions and shows no later date. */
  async point(date: string, folder: string, columns: Column[], root: string): Promise<void> {
    const table = await this.get();
    if (table && (table.PartitionKeys?.length ?? 0) === 0) {
      const showsLaterDate = (table.Parameters?.[DATE_PARAMETER] ?? '') > date;
      const storage = { ...PARQUET, Columns: columns, Location: folder };
      if (!showsLaterDate) await this.update(table, storage, { [DATE_PARAMETER]: date });
      return;
    }
    const Columns = partitionColumns(columns, table?.StorageDescriptor?.Columns ?? []);
    if (table) await this.addColumns(table, Columns);
    else await this.create({ ...PARQUET, Columns, Location: root });
    await this.setPartition(date, { ...PARQUET, Columns, Location: folder });
  }

  /** With its partitions, but not their files. */
  async remove(): Promise<void> {
    const { DatabaseName, TableName: Name } = this;
    await this.client.send(new DeleteTableCommand({ DatabaseName, Name })).catch((error) => {
      if (error.name !== 'EntityNotFoundException') this.fail('delete')(error);
    });
  }

  private async create(StorageDescriptor: StorageDescriptor): Promise<void> {
    const TableInput = {
      Name: this.TableName,
      TableType: 'EXTERNAL_TABLE',
      Parameters: { EXTERNAL: 'TRUE', classification: 'parquet' },
      PartitionKeys: [{ Name: 'ds', Type: 'string' }],
      StorageDescriptor,
    };
    await this.client.send(new CreateTableCommand({ DatabaseName: this.DatabaseName, TableInput })).catch((error) => {
      // The next try finds the table, and adds to it.
      throw error.name === 'AlreadyExistsException' ? new Error(`Another run has just made ${this.name}`) : error;
    });
  }

  /** Older partitions still have the older columns, so columns are added and never changed or dropped. */
  private async addColumns(table: Table, columns: readonly Column[]): Promise<void> {
    const known = table.StorageDescriptor?.Columns ?? [];
    const added = columns.filter(({ Name }) => !known.some((column) => column.Name === Name));
    if (added.length > 0) await this.update(table, { Columns: [...known, ...added] }, {});
  }

  private async setPartition(date: string, StorageDescriptor: StorageDescriptor): Promise<void> {
    const { DatabaseName, TableName } = this;
    const partition = { DatabaseName, TableName, PartitionInput: { Values: [date], StorageDescriptor } };
    await this.client.send(new CreatePartitionCommand(partition)).catch((error) => {
      if (error.name !== 'AlreadyExistsException') throw error;
      return this.client.send(new UpdatePartitionCommand({ ...partition, PartitionValueList: [date] }));
    });
  }

  /** Fails if the table has changed since it was read. */
  private async update(table: Table, storage: StorageDescriptor, parameters: Record<string, string>): Promise<void> {
    const { Name, Description, Owner, Retention, TableType, PartitionKeys, VersionId } = table;
    const changed = {
      StorageDescriptor: { ...table.StorageDescriptor, ...storage },
      Parameters: { ...table.Parameters, ...parameters },
    };
    const TableInput: TableInput = { Name, Description, Owner, Retention, TableType, PartitionKeys, ...changed };
    await this.client.send(new UpdateTableCommand({ DatabaseName: this.DatabaseName, TableInput, VersionId }));
  }

  private fail(doing: string): (error: unknown) => never {
    return (error) => {
      throw awsFailure(error, `${doing} ${this.name}`, ADVICE);
    };
  }
}
