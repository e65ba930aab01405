//! The results database: each case's inputs and raw outcome, and where they came from.
//!
//! A file has one writer, which holds it exclusively. Its write-ahead log then needs no shared memory, which
//! network file systems lack.

mod folder;
mod record;

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::Duration;

use rusqlite::{Connection, ErrorCode, OpenFlags, params};

pub use self::folder::{Lock, is_replaceable, note_written, report_file, results_file, shard_files};
pub use self::record::{Extent, Header, InputFile, Record, Shard};
use crate::{Error, Result};

const FORMAT: i32 = 2;
/// "KERA"
const APPLICATION_ID: i32 = 0x4b45_5241;

#[derive(Debug)]
pub struct Store {
    connection: Connection,
    path: PathBuf,
    header: Header,
    writing: bool,
}

impl Store {
    /// `None` if there is no such file, or its run was stopped before it wrote anything.
    pub fn open(path: &Path) -> Result<Option<Self>> {
        if !path.exists() {
            return Ok(None);
        }
        let unreadable = |error| unreadable(path, error);
        let connection = connect(path, OpenFlags::empty()).map_err(unreadable)?;
        let number = |query| connection.query_row(query, [], |row| row.get::<_, i32>(0)).map_err(unreadable);
        let format = number("PRAGMA user_version")?;
        match number("PRAGMA application_id")? {
            APPLICATION_ID if (1..=FORMAT).contains(&format) => {}
            APPLICATION_ID => {
                let cause = format!(
                    "these results have format {format}, and this keraunos reads only up to {FORMAT}"
                );
                return Err(Error::input(cause).in_file(path).help("use a newer keraunos"));
            }
            _ if number("SELECT count(*) FROM sqlite_schema")? == 0 => return Ok(None),
            _ => return Err(Error::input("this database holds no results of keraunos").in_file(path)),
        }
        let header: String =
            connection.query_row("SELECT header FROM study", [], |row| row.get(0)).map_err(unreadable)?;
        let header = Header::parse(&header, format).map_err(|error| Error::unreadable(path, error))?;
        Ok(Some(Self { connection, path: path.to_owned(), header, writing: false }))
    }

    /// The whole run in a results folder, and how far it went.
    pub fn finished(folder: &Path) -> Result<(Self, Extent)> {
        let Some(store) = Self::open(&results_file(folder, None))? else {
            let error = Error::input("there are no results here").in_file(folder);
            let has_shards = shard_files(folder).is_ok_and(|files| !files.is_empty());
            return Err(if has_shards { error.help("`keraunos merge` joins its shards") } else { error });
        };
        let extent = store.finished_extent()?;
        Ok((store, extent))
    }

    /// Opens or creates the file for writing. The caller holds the [`Lock`] and has ruled out a conflict.
    pub fn write(path: &Path, header: Header, files: &[InputFile]) -> Result<Self> {
        let json = serde_json::to_string(&header).map_err(|error| Error::unwritable(path, error))?;
        let prepare = || {
            let mut connection = connect(path, OpenFlags::SQLITE_OPEN_CREATE)?;
            // Larger pages take fewer calls to write. An existing file keeps its own.
            connection.execute_batch(
                "PRAGMA page_size = 16384; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL",
            )?;
            let transaction = connection.transaction()?;
            if !transaction.table_exists(None, "study")? {
                transaction.execute_batch(include_str!("schema.sql"))?;
                transaction.execute("INSERT INTO study (header) VALUES ('')", [])?;
                transaction.pragma_update(None, "application_id", APPLICATION_ID)?;
            }
            // The formats differ only in the header, which is written anew.
            transaction.pragma_update(None, "user_version", FORMAT)?;
            transaction.execute("UPDATE study SET header = ?", [json])?;
            transaction.execute("DELETE FROM files", [])?;
            for file in files {
                transaction.execute(
                    "INSERT INTO files VALUES (?, ?, ?)",
                    params![file.path, file.sha256, file.content],
                )?;
            }
            transaction.commit().map(|()| connection)
        };
        let connection = prepare().map_err(|error: rusqlite::Error| Error::unwritable(path, error))?;
        Ok(Self { connection, path: path.to_owned(), header, writing: true })
    }

    /// Deletes a results file, even a damaged one, but nobody else's file of that name.
    pub fn remove(path: &Path) -> Result<()> {
        // Where SQLite's header has the application's id.
        let mut header = [0; 72];
        let is_read = File::open(path).and_then(|mut file| file.read_exact(&mut header)).is_ok();
        let is_marked = is_read && header[68..] == APPLICATION_ID.to_be_bytes();
        let is_short = !is_read && path.metadata().is_ok_and(|file| file.len() > 0);
        if !is_marked && (is_short || Self::open(path).is_err()) {
            return Err(folder::foreign(path));
        }
        // The log goes first: it must never be applied to a new file of the same name.
        ["-wal", "-journal", ""].into_iter().try_for_each(|ending| {
            let mut name = path.as_os_str().to_owned();
            name.push(ending);
            match std::fs::remove_file(name) {
                Err(error) if error.kind() != std::io::ErrorKind::NotFound => {
                    Err(Error::unwritable(path, error))
                }
                _ => Ok(()),
            }
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn header(&self) -> &Header {
        &self.header
    }

    /// The study file, then the decks and includes.
    pub fn files(&self) -> Result<Vec<InputFile>> {
        self.select("SELECT * FROM files ORDER BY rowid", |row| {
            Ok(InputFile { path: row.get(0)?, sha256: row.get(1)?, content: row.get(2)? })
        })
    }

    /// How far the last finished run went, if one did.
    pub fn extent(&self) -> Result<Option<Extent>> {
        let rows = self.select("SELECT flashes, cases FROM study WHERE flashes IS NOT NULL", |row| {
            Ok(Extent { flashes: row.get::<_, i64>(0)? as u64, cases: row.get::<_, i64>(1)? as u64 })
        });
        Ok(rows?.pop())
    }

    pub fn finished_extent(&self) -> Result<Extent> {
        let help = "the command that began it goes on from the finished cases, if it is without --overwrite";
        self.extent()?.ok_or_else(|| Error::input("the run has not finished").in_file(&self.path).help(help))
    }

    /// The number of solved cases, and of failed ones.
    pub fn counts(&self) -> Result<(u64, u64)> {
        let rows = self.select("SELECT count(readings), count(failure) FROM cases", |row| {
            Ok((row.get::<_, i64>(0)? as u64, row.get::<_, i64>(1)? as u64))
        });
        Ok(rows?.pop().unwrap_or_default())
    }

    /// The highest number among the stored cases.
    pub fn last_case(&self) -> Result<Option<u64>> {
        let rows =
            self.select("SELECT number FROM cases ORDER BY number DESC LIMIT 1", |row| row.get::<_, i64>(0));
        Ok(rows?.pop().map(|number| number as u64))
    }

    /// Visits the stored cases among `numbers`, in order.
    pub fn each(&self, numbers: Range<u64>, visit: impl FnMut(Record) -> Result<()>) -> Result<()> {
        self.each_of(None, numbers, visit)
    }

    /// Visits all cases of a run, in order. A missing one is an error, since it would count as no event.
    pub fn each_of_run(&self, extent: Extent, mut visit: impl FnMut(Record)) -> Result<()> {
        let mut stored = 0;
        self.each(0..extent.cases, |record| {
            stored += 1;
            visit(record);
            Ok(())
        })?;
        if self.header.shard.is_none() && stored != extent.cases {
            return Err(Error::input(format!("only {stored} of {} cases are stored", extent.cases))
                .in_file(&self.path));
        }
        Ok(())
    }

    /// As [`Self::each`], for one scenario if it is given.
    pub fn each_of(
        &self,
        scenario: Option<usize>,
        numbers: Range<u64>,
        mut visit: impl FnMut(Record) -> Result<()>,
    ) -> Result<()> {
        let unreadable = |error| unreadable(&self.path, error);
        let query = "SELECT * FROM cases WHERE number >= ? AND number < ? AND scenario = coalesce(?, scenario) ORDER BY number";
        let mut statement = self.connection.prepare_cached(query).map_err(unreadable)?;
        let range = [numbers.start, numbers.end].map(|number| i64::try_from(number).unwrap_or(i64::MAX));
        let mut records = statement
            .query_map((range[0], range[1], scenario.map(|at| at as i64)), |row| {
                Record::from_row(row, &self.header.scenarios)
            })
            .map_err(unreadable)?;
        records.try_for_each(|record| visit(record.map_err(unreadable)?))
    }

    /// Adds the cases, all or none. They are on the disk when this returns.
    pub fn insert(&mut self, records: &[Record]) -> Result<()> {
        let mut insert = || {
            let transaction = self.connection.transaction()?;
            let mut statement = transaction.prepare_cached(Record::INSERT)?;
            records.iter().try_for_each(|record| record.insert(&mut statement))?;
            drop(statement);
            transaction.commit()
        };
        insert().map_err(|error| Error::unwritable(&self.path, error))
    }

    /// Notes that this version now works on the results, with this solver.
    pub fn note_run(&self, solver: &str) -> Result<()> {
        let statement = "INSERT OR IGNORE INTO runs VALUES (datetime('now'), ?, ?)";
        self.execute(statement, [env!("CARGO_PKG_VERSION"), solver])
    }

    /// Takes over the runs that made a shard.
    pub fn note_runs_of(&self, shard: &Self) -> Result<()> {
        shard
            .runs()?
            .into_iter()
            .try_for_each(|run| self.execute("INSERT OR IGNORE INTO runs VALUES (?, ?, ?)", run))
    }

    /// When each command started, with its version and solver.
    pub fn runs(&self) -> Result<Vec<[String; 3]>> {
        self.select("SELECT * FROM runs", |row| Ok([row.get(0)?, row.get(1)?, row.get(2)?]))
    }

    /// The versions of keraunos that worked on the results.
    pub fn versions(&self) -> Result<Vec<String>> {
        self.select("SELECT DISTINCT version FROM runs", |row| row.get(0))
    }

    pub fn finish(&self, extent: Extent) -> Result<()> {
        self.execute("UPDATE study SET flashes = ?, cases = ?", [extent.flashes as i64, extent.cases as i64])
    }

    fn select<T>(
        &self,
        query: &str,
        read: impl FnMut(&rusqlite::Row<'_>) -> rusqlite::Result<T>,
    ) -> Result<Vec<T>> {
        let rows =
            self.connection.prepare(query).and_then(|mut statement| statement.query_map([], read)?.collect());
        rows.map_err(|error| unreadable(&self.path, error))
    }

    fn execute(&self, statement: &str, values: impl rusqlite::Params) -> Result<()> {
        self.connection
            .execute(statement, values)
            .map(drop)
            .map_err(|error| Error::unwritable(&self.path, error))
    }
}

impl Drop for Store {
    /// Leaves a single file, which can be copied and read without write access.
    fn drop(&mut self) {
        if self.writing {
            // On a full disk the log stays, and the next run picks it up.
            let _ =
                self.connection.execute_batch("PRAGMA journal_mode = DELETE; PRAGMA locking_mode = NORMAL");
        }
    }
}

fn connect(path: &Path, flags: OpenFlags) -> rusqlite::Result<Connection> {
    // Even a reader may have to recover a killed run's log. SQLite would take a leading `file:` for a URI.
    let flags = flags | OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let connection = Connection::open_with_flags(Path::new(".").join(path), flags)?;
    connection.busy_timeout(Duration::from_secs(2))?;
    connection.execute_batch("PRAGMA locking_mode = EXCLUSIVE")?;
    Ok(connection)
}

fn unreadable(path: &Path, error: rusqlite::Error) -> Error {
    match error.sqlite_error_code() {
        Some(ErrorCode::DatabaseBusy) => folder::in_use(path),
        _ => Error::unreadable(path, error),
    }
}
