import {
  type Column,
  CreatePartitionCommand,
  CreateTableCommand,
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
import { RulewrightError } from '../errors.js';
import { awsFailure, TIMEOUTS } from './clients.js';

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
  private readonly client = new GlueClient({ requestHandler: TIMEOUTS });
  private readonly DatabaseName: string;
  private readonly TableName: string;

  /** `name` is `database.table`. */
  constructor(readonly name: string) {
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
    if (table && !isPlain)
      throw new RulewrightError('usage', `${this.name} is not a plain Parquet table. Use one that is, or a path.`);
    return table;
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

  /** Refuses, before a job is spent, a table that a result could not be published to. */
  async checkPublishable(): Promise<void> {
    const table = await this.get();
    if (!table)
      await this.client
        .send(new GetDatabaseCommand({ Name: this.DatabaseName }))
        .catch(this.fail('find the database of'));
    const keys = table?.PartitionKeys?.map(({ Name }) => Name).join(', ') ?? '';
    if (keys !== '' && keys !== 'ds') {
      throw new RulewrightError(
        'usage',
        `${this.name} is partitioned by ${keys}. Publish to a table that is partitioned by ds alone, or not at all.`,
      );
    }
  }

  /** Points the date's partition at a folder, or the table itself if it has no partitions and shows no later date. */
  async point(date: string, folder: string, columns: Column[], root: string): Promise<void> {
    const { DatabaseName, TableName } = this;
    const table = await this.get();
    const isPartitioned = !table || (table.PartitionKeys?.length ?? 0) > 0;
    const Columns = columns.filter(({ Name }) => !(isPartitioned && Name === 'ds'));
    const StorageDescriptor = { ...PARQUET, Columns, Location: folder };
    if (!table) {
      const PartitionKeys = [{ Name: 'ds', Type: 'string' }];
      const TableInput = {
        Name: TableName,
        TableType: 'EXTERNAL_TABLE',
        Parameters: { EXTERNAL: 'TRUE', classification: 'parquet' },
        PartitionKeys,
        StorageDescriptor: { ...StorageDescriptor, Location: root },
      };
      await this.client.send(new CreateTableCommand({ DatabaseName, TableInput }));
    } else if (isPartitioned) {
      // Older partitions still have the older columns, so columns are added and never changed or dropped.
      const known = table.StorageDescriptor?.Columns ?? [];
      const added = Columns.filter(({ Name }) => !known.some((column) => column.Name === Name));
      if (added.length > 0) await this.update(table, { Columns: [...known, ...added] }, {});
    } else if ((table.Parameters?.[DATE_PARAMETER] ?? '') <= date) {
      await this.update(table, StorageDescriptor, { [DATE_PARAMETER]: date });
    }
    if (!isPartitioned) return;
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
