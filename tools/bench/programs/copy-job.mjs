// Enters older copies of a real job's rows, as of jobs whose folders have been cleaned up. It is a process of its
// own because it grows large, which would slow every later fork.
import Database from "libsql";

const [id, count] = process.argv.slice(2);
const database = new Database("home/index.db");
const numbers = `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${count})`;
const copy = "printf('z%07d', i)";
database.exec(`BEGIN;
    ${numbers} INSERT INTO folders (id, dir, revision, active, unsettled, failed, created_at, finished_at, removed)
      SELECT ${copy}, replace(dir, id, ${copy}), revision, 0, 0, 0, created_at - i, finished_at - i, 1
      FROM folders CROSS JOIN n WHERE id = '${id}';
    ${numbers} INSERT INTO jobs (id, folder, scheduler, active, created_at, view, likeness)
      SELECT ${copy}, ${copy}, scheduler, 0, created_at - i, replace(view, id, ${copy}), likeness
      FROM jobs CROSS JOIN n WHERE id = '${id}';
    INSERT INTO scheduler_ids SELECT 'old' || seq, seq FROM jobs WHERE id != '${id}';
    COMMIT; PRAGMA wal_checkpoint(TRUNCATE)`);
console.log(Object.values(database.prepare("SELECT count(*) FROM jobs").all()[0] ?? {})[0]);
database.close();
