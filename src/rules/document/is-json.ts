/** Else YAML. The extension decides; without one, the content does. */
export function isJson(name: string, text: string): boolean {
  return /\.jsonc?$/i.test(name) || (!/\.ya?ml$/i.test(name) && /^\s*[{[/]/.test(text));
}
