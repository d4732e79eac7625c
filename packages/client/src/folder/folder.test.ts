import { expect, it } from "vitest";
import { createDisk, hostOn } from "../../test/model/disk.ts";
import { commitFolder, createFolder, readFolder } from "./folder.ts";
import { FOLDER_FORMAT } from "./record.ts";

const progress = { tasks: [[{ number: 1 }]], batches: [] };

async function setUp() {
  const host = hostOn(createDisk(), async () => {});
  const record = { id: "a", format: FOLDER_FORMAT };
  return { host, folder: await createFolder(host, "/jobs/a", { record, progress }) };
}

it("reads a folder that appears just after its listing", async () => {
  const { host, folder } = await setUp();
  let listings = 0;
  const early = { ...host, list: async (path) => (listings++ ? host.list(path) : null) };
  expect(await readFolder(early, folder.dir)).toMatchObject({ version: folder.version });
});

it("takes a failed write for a lost race only when a rival has moved on", async () => {
  const { host, folder } = await setUp();
  const failing = { ...host, write: () => Promise.reject(new Error("ENOENT")) };
  await expect(commitFolder(failing, folder, progress)).rejects.toThrow("ENOENT");
  await commitFolder(host, folder, progress);
  expect(await commitFolder(failing, folder, progress)).toBeNull();
});
