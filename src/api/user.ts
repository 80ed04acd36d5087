import { userInfo } from 'node:os';

/** Who is acting, for the record. It is taken on trust. */
export function currentUser(): string {
  try {
    return process.env.RULEWRIGHT_USER || userInfo().username;
  } catch {
    // A container may run under a user id that has no name.
    return `uid ${process.getuid?.()}`;
  }
}
