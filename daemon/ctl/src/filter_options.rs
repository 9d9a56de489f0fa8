//! How every command that takes a filter reads it, and the flags that change it.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use blmac_api::{Failure, FailureKind};
use blmac_formats::ErrorKind;
use blmac_formats::coefficients::FilterFlags;
use blmac_model::{Filter, FilterSpec};

use crate::console;
use crate::daemon::{Daemon, runtime};

#[derive(clap::Args, Default, PartialEq)]
#[command(about = None, long_about = None)]
pub struct FilterOptions {
    #[command(flatten)]
    pub flags: FilterFlags,
}

impl FilterOptions {
    /// Reads a coefficient file of any format, applies the flags, and prints the notices.
    pub fn read(&self, path: &Path) -> Result<Filter> {
        let is_array = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("npy"));
        let (filter, notices) = self.flags.read(path).map_err(|error| match error.kind() {
            ErrorKind::SeveralFilters if is_array => anyhow!("{error}; --matrix reads it as a matrix"),
            _ => error.into(),
        })?;
        console::tell_notices(notices);
        Ok(filter)
    }

    /// Like [`read`](Self::read), but if there is no such file, takes blmacd's filter of that name.
    pub fn read_or_fetch(&self, file_or_name: &Path, daemon: &Daemon) -> Result<Filter> {
        let is_file = file_or_name == Path::new("-")
            || (file_or_name.try_exists().unwrap_or(true) && !file_or_name.is_dir());
        let Some(name) = file_or_name.to_str().filter(|_| !is_file) else {
            return self.read(file_or_name);
        };
        match runtime()?.block_on(daemon.client().filter(name)) {
            Ok(_) if self.flags.pick.is_some() => {
                bail!("--pick chooses within a file, and {name} is a stored filter")
            }
            Ok(_) if self.flags.describe_a_file() => {
                bail!(
                    "--taps-format, --complex, --mirror and --trim-silence say how to read a file, and {name} is a stored filter"
                )
            }
            Ok(stored) => self.apply(stored.spec().clone()).with_context(|| name.to_owned()),
            Err(Failure { kind: FailureKind::NotFound, .. }) => {
                bail!("{name} is neither a file nor a stored filter; `blmac-ctl filters` lists those")
            }
            // It was most likely meant as a path, and blmacd is beside the point.
            Err(_) if name.contains(['.', '/']) => self.read(file_or_name),
            Err(failure) => bail!("there is no file called {name}, and {failure}"),
        }
    }

    /// One filter, or several that each take a channel. With `daemon`, they may be stored ones.
    pub fn read_for_channels(&self, paths: &[PathBuf], daemon: Option<&Daemon>) -> Result<Filter> {
        let read = |path: &PathBuf| {
            daemon.map_or_else(|| self.read(path), |daemon| self.read_or_fetch(path, daemon))
        };
        if let [only] = paths {
            return read(only);
        }
        let filters = paths.iter().map(read).collect::<Result<Vec<_>>>()?;
        let mut spec = FilterSpec::per_channel(filters.iter().map(|filter| filter.spec().clone()).collect());
        spec.name = filters.iter().map(Filter::name).collect::<Option<Vec<_>>>().map(|names| names.join("+"));
        Ok(spec.quantise()?)
    }

    /// Applies the flags to a filter from anywhere, and prints the notices.
    pub fn apply(&self, spec: FilterSpec) -> Result<Filter> {
        let (filter, notices) = self.flags.apply(spec)?;
        console::tell_notices(notices);
        Ok(filter)
    }
}
