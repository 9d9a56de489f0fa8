//! How every command that takes a filter finds it, in files or in blmacd, and joins several into one.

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
    /// Pass the results through this filter next; repeat it for a longer chain. --bits, --decimate and
    /// --interpolate then apply to the chain, and the other filter options to its first filter
    #[arg(long, value_name = "NAME|FILE", help_heading = "Filter options")]
    pub then: Vec<PathBuf>,

    #[command(flatten)]
    pub flags: FilterFlags,
}

impl FilterOptions {
    /// Reads a coefficient file or, if there is none, takes blmacd's filter of that name. Then applies the flags,
    /// and prints the notices.
    pub fn read_or_fetch(&self, file_or_name: &Path, daemon: &Daemon) -> Result<Filter> {
        self.read_for_channels(&[file_or_name.to_owned()], Some(daemon))
    }

    /// One filter, or several that each take a channel, and then any others. With `daemon`, they may be stored ones.
    pub fn read_for_channels(&self, paths: &[PathBuf], daemon: Option<&Daemon>) -> Result<Filter> {
        let FilterFlags { bits, shift, decimate, interpolate, true_stereo, .. } = self.flags;
        let place = || {
            paths
                .iter()
                .chain(&self.then)
                .map(|path| path.display().to_string())
                .collect::<Vec<_>>()
                .join(", ")
        };
        let mut own = self.flags.clone();
        if !self.then.is_empty() {
            own = FilterFlags { decimate: None, interpolate: None, ..own };
        }
        let mut channels = paths.iter().map(|path| find(path, &own, daemon)).collect::<Result<Vec<_>>>()?;
        let mut first = if channels.len() == 1 {
            channels.remove(0)
        } else {
            joined(channels, "+", FilterSpec::per_channel)
        };
        if self.then.is_empty() {
            return self.apply(first).with_context(place);
        }
        first.shift = shift.or(first.shift);
        if true_stereo {
            first = first.true_stereo().context("--true-stereo needs a first filter of four channels")?;
        }
        let later =
            self.then.iter().map(|path| find(path, &FilterFlags::default(), daemon).context("after --then"));
        let chain =
            joined([Ok(first)].into_iter().chain(later).collect::<Result<_>>()?, "-then-", FilterSpec::chain);
        let flags = FilterFlags { bits, decimate, interpolate, ..FilterFlags::default() };
        Self { flags, then: Vec::new() }.apply(chain).with_context(place)
    }

    /// Applies the flags to a filter from anywhere, and prints the notices.
    pub fn apply(&self, spec: FilterSpec) -> Result<Filter> {
        let (filter, notices) = self.flags.apply(spec)?;
        console::tell_notices(notices);
        Ok(filter)
    }
}

/// The whole that `join` makes of some filters, named after them.
fn joined(parts: Vec<FilterSpec>, separator: &str, join: fn(Vec<FilterSpec>) -> FilterSpec) -> FilterSpec {
    let names: Option<Vec<String>> = parts.iter().map(|part| part.name.clone()).collect();
    let mut whole = join(parts);
    whole.name = names.map(|names| names.join(separator));
    whole
}

/// The filter in a file or, if there is none, the one that `daemon` stores under that name.
fn find(file_or_name: &Path, flags: &FilterFlags, daemon: Option<&Daemon>) -> Result<FilterSpec> {
    let is_file = file_or_name == Path::new("-")
        || (file_or_name.try_exists().unwrap_or(true) && !file_or_name.is_dir());
    let Some((name, daemon)) = file_or_name.to_str().filter(|_| !is_file).zip(daemon) else {
        return read_file(file_or_name, flags);
    };
    match runtime()?.block_on(daemon.client().filter(name)) {
        Ok(_) if flags.pick.is_some() => bail!("--pick chooses within a file, and {name} is a stored filter"),
        Ok(_) if flags.describe_a_file() => bail!(
            "--taps-format, --complex, --mirror, --trim-silence and --matrix say how to read a file, and {name} is a stored filter"
        ),
        Ok(stored) => Ok(stored.spec().clone()),
        Err(Failure { kind: FailureKind::NotFound, .. }) => {
            bail!("{name} is neither a file nor a stored filter; `blmac-ctl filters` lists those")
        }
        // It was most likely meant as a path, and blmacd is beside the point.
        Err(_) if name.contains(['.', '/']) => read_file(file_or_name, flags),
        Err(failure) => bail!("there is no file called {name}, and {failure}"),
    }
}

fn read_file(path: &Path, flags: &FilterFlags) -> Result<FilterSpec> {
    let is_array = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("npy"));
    let loaded = flags.read_spec(path).map_err(|error| match error.kind() {
        ErrorKind::SeveralFilters if is_array => anyhow!("{error}; --matrix reads it as a matrix"),
        _ => error.into(),
    })?;
    console::tell_notices(loaded.notices);
    Ok(loaded.spec)
}
