import { readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { PASSWORD, startNotes } from "../examples/notes/notes-app.js";
import { startBrowser } from "../support/browser.js";
import { folder } from "../support/folder.js";

test.each([
  ["a desktop", { viewport: { width: 1280, height: 800 } }],
  ["a phone in the dark", { viewport: { width: 320, height: 640 }, colorScheme: "dark" }],
])("someone on %s uses the whole app", async (_, options) => {
  const { url } = await startNotes({ DATA_DIR: folder() });
  const browser = await startBrowser();
  onTestFinished(() => browser.close());
  const page = await browser.newPage(options);
  const faults = [];
  page.on("console", (message) => /status of 40[01]/.test(message.text()) || faults.push(message.text()));
  const press = (name, role = "button") => page.getByRole(role, { name, exact: true }).last().click();
  const fill = (label, value) => page.getByLabel(label).fill(value);
  const see = async (text) => {
    await page.getByText(text).first().waitFor();
    await page.waitForLoadState();
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(options.viewport.width);
  };

  await page.goto(url);
  await press("Create an account", "link");
  await see("all it takes");
  await fill("Name", "demo");
  await fill("Password", "short");
  await press("Create account");
  await see("Use at least 10 characters.");
  await fill("Password", PASSWORD);
  await press("Create account");
  await see("Your account is ready.");

  const body = `\nFlour <b>and</b> water\n${"x".repeat(300)}`;
  await press("New note", "link");
  await fill("Title", " ");
  await fill("Text", body);
  await press("Save");
  await see("Give the note a title.");
  await fill("Title", "Bread");
  await press("Save");
  await see("Note created.");
  const note = page.url();
  await press("Edit", "link");
  expect(await page.getByLabel("Text").inputValue()).toBe(body);
  await fill("Title", "Rye bread");
  await press("Save");
  await see("Note saved.");

  const file = { name: "Übersicht 1.txt", mimeType: "text/plain", buffer: Buffer.from("230 °C") };
  await page.getByLabel("Add a file").setInputFiles(file);
  await press("Attach");
  await see("File attached.");
  const [download] = await Promise.all([page.waitForEvent("download"), press(file.name, "link")]);
  expect([download.suggestedFilename(), readFileSync(await download.path(), "utf8")]).toEqual([file.name, "230 °C"]);

  await press("All notes", "link");
  await fill("Search your notes", "FLOUR rye");
  await page.keyboard.press("Enter");
  await page.waitForURL(/q=/);
  await see("1 file");

  await press("API tokens", "link");
  await fill("What is the new token for?", "Backup");
  await press("Create token");
  await see("Copy it now.");
  const headers = { authorization: `Bearer ${await page.locator(".secret").textContent()}` };
  expect((await (await fetch(`${url}/api/notes`, { headers })).json()).notes).toHaveLength(1);
  await press("Browse the API", "link");
  await page.getByText("Changes a note").first().waitFor();

  await page.goto(note);
  await press("Sign out");
  await see("You are signed out.");
  await page.goto(note);
  await fill("Name", "demo");
  await fill("Password", "not the password");
  await press("Sign in");
  await see("The name or the password is wrong.");
  await fill("Password", PASSWORD);
  await press("Sign in");
  await page.waitForURL(note);

  await press("Delete");
  await press("Keep it");
  await press("Delete");
  await see("This cannot be undone.");
  await press("Delete");
  await see("Nothing here yet");
  expect(faults).toEqual([]);
});
