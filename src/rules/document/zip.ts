import { unzipSync } from 'fflate';

/** A packed file that cannot be read. Its message says why, and its fix what to do. */
export class PackageError extends Error {
  constructor(
    message: string,
    readonly fix: string,
  ) {
    super(message);
  }
}

export const MAX_UNPACKED_BYTES = 256 * 2 ** 20;

export function isZip(bytes: Uint8Array): boolean {
  return bytes[0] === 0x50 && bytes[1] === 0x4b && bytes[2] === 3 && bytes[3] === 4;
}

/** The wanted entries of a zip. Their sizes are added up before any is unpacked, and none grows beyond its stated size. */
export function unzip(bytes: Uint8Array, isWanted: (name: string) => boolean): Map<string, Uint8Array> {
  let total = 0;
  try {
    unzipSync(bytes, {
      filter({ name, originalSize }) {
        if (isWanted(name)) total += originalSize;
        return false;
      },
    });
    if (total <= MAX_UNPACKED_BYTES) {
      return new Map(Object.entries(unzipSync(bytes, { filter: ({ name }) => isWanted(name) })));
    }
  } catch {
    throw new PackageError('this is not a whole zip file or workbook', 'Save it again');
  }
  throw new PackageError(`unpacked, this is over ${MAX_UNPACKED_BYTES / 2 ** 20} MB`, 'Save the data as CSV instead');
}
