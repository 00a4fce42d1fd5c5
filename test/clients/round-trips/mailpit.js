import nodemailer from "nodemailer";

export const write = (subject) =>
  nodemailer
    .createTransport(process.env.SMTP_URL)
    .sendMail({ from: "app@example.com", to: "user@example.com", subject });

export async function read() {
  const { messages } = await (await fetch(`${process.env.MAILPIT_URL}/api/v1/messages`)).json();
  return messages[0].Subject;
}
