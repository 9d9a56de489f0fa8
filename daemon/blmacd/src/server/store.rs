//! The named filters and the default, kept in one file that is replaced whole.

use std::collections::BTreeMap;
use std::fs::{self, DirBuilder, File};
use std::io::{self, Write};
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, ensure};
use blmac_model::{Filter, FilterKind, FilterSpec, MAX_WEIGHTS};
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use blmac_api::{Failure, FailureKind, FilterInfo, FilterList};

/// Every version has the same layout. A later one may hold filters that earlier releases cannot read.
const VERSION: u32 = 3;
const MAX_TAPS_IN_VERSION_1: usize = 4096;
const FILE_NAME: &str = "filters.json";
/// One fixed name, so that crashes cannot pile up drafts.
const DRAFT_NAME: &str = "filters.json.new";
const MAX_FILTERS: usize = 1000;
/// The store is held in memory, and written whole. The largest filter fits beside others.
const MAX_COEFFICIENTS: usize = 2 * MAX_WEIGHTS;

pub(super) struct Store {
    folder: PathBuf,
    contents: Mutex<Contents>,
}

#[derive(Clone, Default)]
struct Contents {
    default: Option<String>,
    filters: BTreeMap<String, Arc<Filter>>,
    /// Tells whether the file is still the one that this was read from or written to.
    stamp: Option<(u64, i64, i64)>,
}

#[derive(Serialize, Deserialize)]
struct Stored<Filters> {
    version: u32,
    default: Option<String>,
    filters: Filters,
}

impl Store {
    /// A file that cannot be read is an error, so that it is never overwritten.
    pub fn open(folder: &Path) -> anyhow::Result<Self> {
        DirBuilder::new().recursive(true).mode(0o700).create(folder).with_context(|| {
            format!("cannot make the state folder {}; choose another with --state-dir", folder.display())
        })?;
        let contents = Contents::read(&folder.join(FILE_NAME))?;
        Ok(Self { folder: folder.into(), contents: Mutex::new(contents) })
    }

    pub fn list(&self) -> FilterList {
        let contents = self.contents.lock();
        let filters = contents.filters.values().map(|filter| FilterInfo::of(filter)).collect();
        FilterList::new(contents.default.clone(), filters)
    }

    pub fn default_name(&self) -> Option<String> {
        self.contents.lock().default.clone()
    }

    /// The filter of that name, or the default.
    pub fn get(&self, name: Option<&str>) -> Result<Arc<Filter>, Failure> {
        let contents = self.contents.lock();
        let name = name.or(contents.default.as_deref()).ok_or_else(|| {
            FailureKind::NotFound
                .because("blmacd has no default filter; store one with `blmac-ctl load FILTER`, or name one")
        })?;
        contents.filters.get(name).cloned().ok_or_else(|| contents.unknown(name))
    }

    /// Stores a filter and makes it the default. It waits for the disk.
    pub fn put(&self, name: &str, filter: Arc<Filter>) -> Result<(), Failure> {
        self.change(|contents| {
            contents.filters.insert(name.into(), filter);
            contents.default = Some(name.into());
            let size: usize = contents.filters.values().map(|filter| filter.spec().size()).sum();
            if contents.filters.len() > MAX_FILTERS || size > MAX_COEFFICIENTS {
                return Err(FailureKind::TooLarge.because(format!(
                    "the store is at its limit of {MAX_FILTERS} filters or {MAX_COEFFICIENTS} coefficients in all; \
                     remove some"
                )));
            }
            Ok(())
        })
    }

    /// It waits for the disk.
    pub fn remove(&self, name: &str) -> Result<Arc<Filter>, Failure> {
        self.change(|contents| {
            contents.default.take_if(|default| default == name);
            contents.filters.remove(name).ok_or_else(|| contents.unknown(name))
        })
    }

    /// The edit takes effect only once it is on disk. The folder's lock orders this daemon's edits,
    /// and those of any other that shares the folder.
    fn change<T>(&self, edit: impl FnOnce(&mut Contents) -> Result<T, Failure>) -> Result<T, Failure> {
        let path = self.folder.join(FILE_NAME);
        let cannot_write = |error: io::Error| {
            tracing::error!(file = %path.display(), %error, "cannot store filters");
            FailureKind::Storage.because(format!(
                "cannot write {}: {error}; check the disk's free space and the folder's permissions",
                path.display()
            ))
        };
        let folder = File::open(&self.folder).map_err(cannot_write)?;
        folder.lock().map_err(cannot_write)?;
        let mut contents = self.contents.lock().clone();
        if contents.stamp != stamp(&path) {
            contents =
                Contents::read(&path).map_err(|error| FailureKind::Storage.because(format!("{error:#}")))?;
        }
        let answer = edit(&mut contents)?;

        let draft = self.folder.join(DRAFT_NAME);
        if let Err(error) = contents.write(&draft).and_then(|()| fs::rename(&draft, &path)) {
            let _ = fs::remove_file(&draft);
            return Err(cannot_write(error));
        }
        contents.stamp = stamp(&path);
        *self.contents.lock() = contents;
        folder.sync_all().map_err(cannot_write)?;
        Ok(answer)
    }
}

impl Contents {
    fn read(path: &Path) -> anyhow::Result<Self> {
        let stamp = stamp(path);
        let text = match fs::read_to_string(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Self::default()),
            text => text.with_context(|| format!("cannot read {}", path.display()))?,
        };
        let damaged =
            || format!("{} is damaged; mend it, or move it away to start with no filters", path.display());
        #[derive(Deserialize)]
        struct Versioned {
            version: u32,
        }
        let Versioned { version } = serde_json::from_str(&text).with_context(damaged)?;
        ensure!(
            (1..=VERSION).contains(&version),
            "{} has format version {version}, and this blmacd reads up to version {VERSION}; upgrade it, \
             or use another --state-dir",
            path.display()
        );
        let stored: Stored<Vec<FilterSpec>> = serde_json::from_str(&text).with_context(damaged)?;
        let mut filters = BTreeMap::new();
        for spec in stored.filters {
            let name = spec.name.clone().context("a filter has no name").with_context(damaged)?;
            filters.insert(name, Arc::new(spec.quantise().with_context(damaged)?));
        }
        Ok(Self { default: stored.default, filters, stamp })
    }

    fn write(&self, path: &Path) -> io::Result<()> {
        let filters: Vec<&FilterSpec> = self.filters.values().map(|filter| filter.spec()).collect();
        // The oldest version that will do, so that an older blmacd can still open the file.
        let version = filters.iter().map(|spec| version_for(spec)).fold(1, u32::max);
        let mut file = io::BufWriter::new(File::create(path)?);
        serde_json::to_writer(&mut file, &Stored { version, default: self.default.clone(), filters })?;
        writeln!(file)?;
        file.into_inner()?.sync_all()
    }

    fn unknown(&self, name: &str) -> Failure {
        const NAMES_SHOWN: usize = 8;
        let mut names: Vec<String> =
            self.filters.keys().take(NAMES_SHOWN).map(|name| format!("{name:?}")).collect();
        if self.filters.len() > NAMES_SHOWN {
            names.push("more".into());
        }
        let stored = if names.is_empty() { "none".into() } else { names.join(", ") };
        FailureKind::NotFound.because(format!(
            "no stored filter is named {name:?} (blmacd has {stored}); store it with `blmac-ctl load FILTER`"
        ))
    }
}

fn version_for(spec: &FilterSpec) -> u32 {
    match spec.kind() {
        _ if spec.mask.is_some() || spec.channels.iter().any(|channel| channel.mask.is_some()) => VERSION,
        FilterKind::Real if spec.interpolate.is_none() && spec.size() <= MAX_TAPS_IN_VERSION_1 => 1,
        FilterKind::Real | FilterKind::Complex | FilterKind::PerChannel | FilterKind::Matrix => 2,
        _ => VERSION,
    }
}

fn stamp(path: &Path) -> Option<(u64, i64, i64)> {
    fs::metadata(path).ok().map(|file| (file.ino(), file.mtime(), file.mtime_nsec()))
}
