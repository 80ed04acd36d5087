/** As much of a Storage as documents need, for tests that would spend their time flushing files. */
export function memoryStorage() {
  const files = new Map();
  const below = (folder) => [...files.keys()].filter((uri) => uri.startsWith(`${folder}/`));
  return {
    read: async (uri) => files.get(uri),
    stat: async (uri) => files.get(uri) && { uri, size: files.get(uri).length },
    names: async (folder) =>
      [...new Set(below(folder).map((uri) => uri.slice(folder.length + 1).split('/')[0]))].sort(),
    write: async (uri, content) => void files.set(uri, Buffer.from(content)),
    rewrite: async (uri, content) => void files.set(uri, Buffer.from(content)),
    create: async (uri, content) => !files.has(uri) && Boolean(files.set(uri, Buffer.from(content))),
    remove: async (uri) => void files.delete(uri),
  };
}
