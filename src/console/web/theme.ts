const KEY = 'rulewright.theme';

/** The system's, until someone chooses. */
export function applyTheme(): void {
  document.documentElement.style.colorScheme = localStorage.getItem(KEY) ?? '';
}

export function switchTheme(): void {
  const usual = matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light';
  const next = (localStorage.getItem(KEY) ?? usual) === 'dark' ? 'light' : 'dark';
  if (next === usual) localStorage.removeItem(KEY);
  else localStorage.setItem(KEY, next);
  applyTheme();
}
