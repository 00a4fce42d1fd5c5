/** `user:password@` for a URL, escaped. */
export function login({ user = "", password }: { user?: string; password: string }): string {
  return `${encodeURIComponent(user)}:${encodeURIComponent(password)}@`;
}
