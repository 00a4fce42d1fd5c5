import { signIn } from "../sign-in.js";

export const persists = false;

let found;

export async function write(nonce) {
  found = (await signIn(process.env, { username: "alice", password: "alice", nonce })).tokens.claims().nonce;
}

export const read = () => found;
