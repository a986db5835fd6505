// What must hold of files on every database and every back end.
import { sql } from "kysely";
import { describe, expect, test } from "vitest";
import { gate, serve } from "./agents.ts";
import { embeddedStore, eventually, startPatois } from "./delivery.ts";
import { BACKENDS, beginUpload, download, noise, PDF, PNG, postFile, sha256 } from "./files.ts";
import { API_KEY, call, launchDaemon, writeConfig } from "./processes.ts";

const MIB = 1024 * 1024;
const namesOf = (files) => files.map(({ filename }) => filename);

export function describeFiles(createStore, backends = BACKENDS) {
  describe.each(Object.keys(backends))("files on %s", (name) => {
    async function start({ files, ...options } = {}) {
      const [backend, store] = [await backends[name](), await createStore()];
      const settings = { ...backend.settings, ...files };
      const gateway = await serve({ store, files: settings, ...options });
      const { database } = await gateway.patois.engine;
      return {
        ...gateway,
        settings,
        env: backend.env,
        database,
        files: gateway.patois.files,
        keys: () => backend.keys(gateway.patois),
        claims: () => database.read((queries) => queries.selectFrom("file_claims").selectAll().execute()),
      };
    }

    async function expectNothingKept({ files, keys, claims }) {
      await eventually(claims).toEqual([]);
      expect([await files.list(), await keys()]).toEqual([[], []]);
    }

    test("a file comes back byte for byte, also after a restart, and goes when it is deleted", async () => {
      const first = await start();
      const content = noise(2.5 * MIB + 7);
      const fields = { description: "Q4", tags: "work, 2026" };
      const { status, body } = await postFile(first, content, "data.bin", { fields, query: "?user_id=ada" });
      expect([status, body]).toMatchObject([
        201,
        {
          filename: "data.bin",
          content_type: "application/octet-stream",
          size_bytes: content.length,
          sha256: sha256(content),
          owner_type: "user",
          owner_id: "ada",
          is_public: false,
          description: "Q4",
          tags: ["work", "2026"],
        },
      ]);
      expect(await first.keys()).toHaveLength(1);

      const second = await serve({ store: first.store, files: first.settings });
      const url = `${second.url}/api/files/${body.id}`;
      expect((await call(url)).body).toEqual(body);
      expect(sha256((await download(`${url}/content`)).bytes)).toBe(body.sha256);
      expect((await call(url, undefined, { method: "DELETE" })).status).toBe(200);
      expect([(await call(url)).status, (await download(`${url}/content`)).status]).toEqual([404, 404]);
      await expectNothingKept(first);
    });

    test("files of awkward sizes, stored at once, keep their own bytes", async () => {
      const { files } = await start();
      const contents = [0, 1, 65_536, 65_537, MIB, MIB + 1].map(noise);
      const stored = await Promise.all(
        contents.map((content) => files.upload(content, { filename: "same" })),
      );
      const read = await Promise.all(stored.map(({ id }) => files.read(id)));
      expect(read.map(sha256)).toEqual(contents.map(sha256));
    });

    test("names in any script are kept, and reach neither the storage nor a header's syntax", async () => {
      const gateway = await start();
      for (const [given, kept = given] of [
        ["Отчёт 報告書 تقرير 😀.pdf"],
        ["a\"b; c=%41'(x).pdf"],
        ["../../outside.pdf", "outside.pdf"],
        ["C:\\Users\\ada\\scan.pdf", "scan.pdf"],
        ["a\r\nset-cookie: b\u202E.pdf", "aset-cookie: b.pdf"],
      ]) {
        const { body } = await postFile(gateway, PDF, given);
        const { headers } = await download(`${gateway.url}/api/files/${body.id}/content`);
        const [, encoded] = /^attachment; filename="[\w .()+-]+"; filename\*=UTF-8''([\w%.!~-]+)$/.exec(
          headers["content-disposition"],
        );
        expect([body.filename, decodeURIComponent(encoded)]).toEqual([kept, kept]);
      }
      expect(await gateway.keys()).toEqual(Array(5).fill(expect.stringMatching(/^[\da-f-]{36}$/)));
    });

    test("a search folds case in any script, takes wildcards literally and follows an update", async () => {
      const { files } = await start();
      await files.upload("a", { filename: "ОТЧЁТ.txt", description: "Straße 100%", tags: ["Q4 Plan"] });
      const { id } = await files.upload("b", { filename: "a_b.txt", description: "1000 q4", tags: ["plan"] });
      const find = async (query) => namesOf(await files.list(query));
      for (const q of ["отчёт", "STRASSE", "100%", "plan straße"])
        expect(await find({ q })).toEqual(["ОТЧЁТ.txt"]);
      for (const q of ["'; --", "!", "\\", "1_0"]) expect(await find({ q })).toEqual([]);
      expect(await find({ q: "Q4" })).toEqual(["a_b.txt", "ОТЧЁТ.txt"]);
      expect(await find({ limit: 1, offset: 1 })).toEqual(["ОТЧЁТ.txt"]);
      expect([await find({ tag: "PLAN" }), await find({ tag: "q4" })]).toEqual([["a_b.txt"], []]);

      await Promise.all([files.update(id, { filename: "new.txt" }), files.update(id, { description: null })]);
      expect(await files.get(id)).toMatchObject({
        original_filename: "a_b.txt",
        description: null,
        tags: ["plan"],
      });
      expect([await find({ q: "new" }), await find({ q: "1000" })]).toEqual([["new.txt"], []]);
    });

    test("each person sees their own files, their groups' and the public ones", async () => {
      const { files } = await start();
      const [ada, bob] = ["ada", "bob"].map((user) => files.as({ user, groups: ["sales"] }));
      const [eve, namesake] = [files.as({ user: "eve", groups: ["ada"] }), files.as({ user: "sales" })];
      const own = await ada.upload("a", { filename: "own" });
      const shared = await ada.upload("b", { filename: "shared", owner_type: "group", owner_id: "sales" });
      const open = await ada.upload("c", { filename: "open", is_public: true });
      expect(
        await Promise.all([ada, bob, eve, namesake].map(async (one) => namesOf(await one.list()))),
      ).toEqual([["open", "shared", "own"], ["open", "shared"], ["open"], ["open"]]);
      await expect(bob.read(own.id)).rejects.toMatchObject({ code: "not-found" });
      await expect(bob.delete(shared.id)).rejects.toMatchObject({ code: "forbidden" });
      await expect(eve.update(open.id, { is_public: false })).rejects.toMatchObject({ code: "forbidden" });
      expect(String(await bob.read(shared.id))).toBe("b");
    });

    test("a user's files are listed for export, and erased with their bytes", async () => {
      const { files, keys, database } = await start();
      const ada = files.as({ user: "ada", groups: ["sales"] });
      await ada.upload("a", { filename: "first" });
      await ada.upload("b", { filename: "second", is_public: true });
      await ada.upload("c", { filename: "shared", owner_type: "group", owner_id: "sales" });
      await files.upload("d", { filename: "other", owner_id: "bob" });
      expect(namesOf(await files.ownedBy("ada"))).toEqual(["second", "first"]);
      await expect(ada.erase("bob")).rejects.toMatchObject({ code: "forbidden" });
      expect(await files.erase("ada")).toBe(2);
      expect([namesOf(await files.list()), (await keys()).length]).toEqual([["other", "shared"], 2]);
      const rows = await database.read((queries) => queries.selectFrom("files").selectAll().execute());
      expect(JSON.stringify(rows)).not.toContain('"ada"');
    });

    test("an oversized upload is refused before it has ended", async () => {
      const gateway = await start({ files: { max_bytes: 2 * MIB } });
      const { sending, answer } = beginUpload(gateway);
      sending.write(noise(2 * MIB + 100));
      expect(await answer).toMatchObject({
        status: 413,
        body: { message: "The file is over the limit of 2097152 bytes." },
      });
      await expectNothingKept(gateway);
      expect((await postFile(gateway, noise(2 * MIB), "fits")).status).toBe(201);
    });

    test("a client that leaves, a stream that fails and a bad field after the file leave nothing", async () => {
      const gateway = await start();
      const { sending } = beginUpload(gateway);
      sending.write(noise(2 * MIB));
      await eventually(gateway.claims).toHaveLength(1);
      sending.destroy();
      async function* failing() {
        yield noise(2 * MIB);
        throw new Error("The scanner jammed.");
      }
      await expect(gateway.files.upload(failing(), { filename: "scan" })).rejects.toThrow(
        /^The scanner jammed/,
      );
      const { body } = await postFile(gateway, noise(MIB), "a", { fields: { is_public: "perhaps" } });
      expect(body.errors).toEqual([{ path: "is_public", message: "Expected true or false." }]);
      await expectNothingKept(gateway);
    });

    test("bytes whose metadata could not be stored are not acknowledged, and go at the next sweep", async () => {
      const gateway = await start();
      const rename = (from, to) =>
        gateway.database.write((queries) => sql.raw(`alter table ${from} rename to ${to}`).execute(queries));
      await rename("files", "away");
      expect((await postFile(gateway, PNG, "a.png")).status).toBe(503);
      await rename("away", "files");
      expect(await gateway.keys()).toHaveLength(1);
      await gateway.database.write((queries) =>
        queries.updateTable("file_claims").set({ ends_at: 1 }).execute(),
      );
      expect(await gateway.files.sweep()).toBe(1);
      await expectNothingKept(gateway);
    });

    test("the sweep spares an upload under way, and one that it has given up on is not acknowledged", async () => {
      const gateway = await start();
      async function uploadDuring(work) {
        const { open, opened } = gate();
        async function* slow() {
          yield noise(2 * MIB);
          await opened;
          yield noise(2 * MIB);
        }
        const storing = gateway.files.upload(slow(), { filename: "slow" });
        await eventually(gateway.claims).toHaveLength(1);
        await work();
        open();
        return storing;
      }
      const { id } = await uploadDuring(async () => expect(await gateway.files.sweep()).toBe(0));
      expect(await gateway.files.read(id)).toHaveLength(4 * MIB);
      await gateway.files.delete(id);

      const stalled = uploadDuring(async () => {
        await gateway.database.write((queries) =>
          queries.updateTable("file_claims").set({ ends_at: 1 }).execute(),
        );
        await gateway.files.sweep();
      });
      await expect(stalled).rejects.toThrow(/taken for abandoned/);
      await expectNothingKept(gateway);
    });

    test("after kill -9, what was acknowledged is there, and what was not is swept", async () => {
      const gateway = await start({ worker: false });
      const { data: cwd } = embeddedStore();
      const { data = cwd, database_url: DATABASE_URL } = gateway.store;
      writeConfig(cwd, { files: gateway.settings, delivery: { lease_ms: 500 } });
      const env = { ...gateway.env, PATOIS_API_KEY: API_KEY, DATABASE_URL };
      const server = await launchDaemon(["serve", "--port", "0", "--data", data], { cwd, env });
      const { body } = await postFile(server, PNG, "kept.png");
      beginUpload(server).sending.write(noise(3 * MIB));
      await eventually(gateway.claims).toHaveLength(1);
      // A bucket is sent nothing until the upload is whole.
      if (name === "disk" || name === "database") await eventually(gateway.keys).toHaveLength(2);
      await server.stop();

      await startPatois({ ...gateway.store, files: gateway.settings, delivery: { lease_ms: 300 } });
      await eventually(gateway.claims).toEqual([]);
      expect([await gateway.keys(), await gateway.files.list()]).toEqual([[expect.any(String)], [body]]);
      expect(await gateway.files.read(body.id)).toEqual(PNG);
    });

    test("files stay readable after the back end has been changed, and lost bytes are an error", async () => {
      const gateway = await start();
      const { id } = await gateway.files.upload(PNG, { filename: "old.png" });
      const backend = name === "database" ? "disk" : "database";
      const moved = await startPatois({ ...gateway.store, files: { ...gateway.settings, backend } });
      expect(await moved.files.read(id)).toEqual(PNG);

      await gateway.database.write((queries) => queries.updateTable("files").set({ key: "gone" }).execute());
      const { status, body } = await call(`${gateway.url}/api/files/${id}/content`);
      expect([status, body.message]).toEqual([
        503,
        expect.stringMatching(/^The file store cannot be used: \S/),
      ]);
    });
  });
}
