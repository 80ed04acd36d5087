import { resolve } from 'node:path';
import type { DataConverter, PayloadCodec } from '@temporalio/common';
import { configuredConverter, defaultExportOf, importModule } from '../../dags/config/load.js';
import { ConverterError, messageOf, RulewrightError } from '../../errors.js';
import { isObject } from '../../rules/read.js';

export interface ConverterOptions {
  /** Default: `rulewright.config.ts`, `.yaml` or `.json` in the working directory. */
  config?: string | undefined;
  /** One that has been loaded already, or null if there is none to load. */
  dataConverter?: DataConverter | null | undefined;
}

const KEYS = ['payloadCodecs', 'payloadConverterPath', 'failureConverterPath', 'externalStorage'];

export async function dataConverterFor({
  config,
  dataConverter,
}: ConverterOptions): Promise<DataConverter | undefined> {
  if (dataConverter !== undefined) return dataConverter ?? undefined;
  if (process.env.RULEWRIGHT_DATA_CONVERTER) return dataConverterOf(undefined);
  return dataConverterOf(await configuredConverter(config));
}

/** `configured` is the module that the configuration names. The variable wins over it. */
export async function dataConverterOf(configured: string | undefined): Promise<DataConverter | undefined> {
  const module = process.env.RULEWRIGHT_DATA_CONVERTER || configured;
  if (module === undefined) return undefined;
  const refusal = (fault: string): RulewrightError =>
    new RulewrightError(
      'setup',
      `The data converter ${module} ${fault}. End it like export default { payloadCodecs: [codec] }.`,
    );
  // A promise will do, since a key often has to be fetched, and CommonJS cannot wait for that.
  const exported = await Promise.resolve(defaultExportOf(await importModule(resolve(module)))).catch((error) => {
    throw new RulewrightError('setup', `The data converter ${module} could not be made: ${messageOf(error)}`);
  });
  if (!isObject(exported)) throw refusal('has no object as its default export');
  // Going on with a misspelt key would send in the clear what was to be encrypted.
  const unknown = Object.keys(exported).find((key) => !KEYS.includes(key));
  if (unknown !== undefined) throw refusal(`has the key ${unknown}, which is none of ${KEYS.join(', ')}`);
  const { payloadCodecs = [] } = exported;
  if (!Array.isArray(payloadCodecs) || !payloadCodecs.every(isCodec)) {
    throw refusal('has payloadCodecs that are not a list of objects with encode and decode');
  }
  return { ...exported, payloadCodecs: payloadCodecs.map((codec) => explaining(codec, module)) };
}

function isCodec(value: Partial<PayloadCodec> | null): boolean {
  return typeof value?.encode === 'function' && typeof value.decode === 'function';
}

/** A wrong key would otherwise look like any other failure of a call, and be tried again. */
function explaining(codec: PayloadCodec, module: string): PayloadCodec {
  return {
    encode: (...args) => codec.encode(...args),
    async decode(...args) {
      try {
        return await codec.decode(...args);
      } catch (error) {
        throw new ConverterError(
          `The data converter ${module} cannot decode what Temporal holds (${messageOf(error)}).`,
        );
      }
    },
  };
}
