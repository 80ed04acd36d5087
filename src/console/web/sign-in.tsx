import type { ReactNode } from 'react';
import { Field } from './parts/dialog.js';
import { Failure } from './parts/states.js';
import { TOKEN_KEY } from './server.js';

export function signOut(): void {
  localStorage.removeItem(TOKEN_KEY);
  location.reload();
}

export function SignIn({ refusal }: { refusal: Error }): ReactNode {
  const signIn = (form: FormData): void => {
    localStorage.setItem(TOKEN_KEY, String(form.get('token')).trim());
    location.reload();
  };
  return (
    <main className="sign-in">
      <form className="card stack" action={signIn}>
        <h1 className="brand">Rulewright</h1>
        <Field label="Your token" hint="Whoever runs this console can give you one.">
          <input name="token" type="password" pattern="\s*[!-~]+\s*" autoComplete="current-password" required />
        </Field>
        {localStorage.getItem(TOKEN_KEY) !== null && <Failure error={refusal} />}
        <button type="submit" className="primary">
          Sign in
        </button>
      </form>
    </main>
  );
}
