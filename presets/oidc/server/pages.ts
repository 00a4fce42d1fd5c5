const STYLE = `:root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif }
body { max-width: 22rem; margin: 12vh auto; padding: 0 1rem }
label, input, button { display: block; box-sizing: border-box; width: 100%; font: inherit }
input, button { margin: .25rem 0 1rem; padding: .5rem }
[role=alert] { color: light-dark(#b3261e, #f2b8b5) }`;

export function loginPage(usernames: string[], { username = "", refused = false }): string {
  const users = usernames.map(escape).join(", ") || "none";
  return page(
    "Sign in",
    `${refused ? '<p role="alert">That user and password do not match.</p>' : ""}
<form method="post">
<label>User <input name="username" value="${escape(username)}" autocomplete="username" autocapitalize="none" required autofocus></label>
<label>Password <input name="password" type="password" autocomplete="current-password" required></label>
<button>Sign in</button>
</form>
<p>Users for development: ${users}. Unless the config gives one, the password is the user's name.</p>`,
  );
}

/** `form` is the provider's own markup. */
export function logoutPage(form: string): string {
  return page("Sign out", `${form}<button form="op.logoutForm" name="logout" value="yes" autofocus>Sign out</button>`);
}

export function messagePage(title: string, message: string): string {
  return page(title, `<p>${escape(message)}</p>`);
}

function page(title: string, body: string): string {
  return `<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>${escape(title)}</title><link rel="icon" href="data:,"><style>${STYLE}</style><main><h1>${escape(title)}</h1>${body}</main></html>`;
}

function escape(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
