//! Where output goes: a file that appears only when whole, or a stream written in place.

use std::fs::{self, File, OpenOptions, Permissions};
use std::io::{self, Read, Seek, Write};
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use nix::fcntl::{AT_FDCWD, AtFlags, FcntlArg, OFlag, fcntl};
use tempfile::TempPath;

/// As for any new file; the umask takes its share.
const NEW_FILE_MODE: u32 = 0o666;
const MAX_SYMLINKS: usize = 40;
/// How much of a file is searched for the mark of its writer.
const MARKED_BYTES: u64 = 4096;

/// Writes a file that appears only when whole. A pipe, a device or, for `-`, standard output is written in place.
pub fn write_whole(path: &Path, contents: &[u8]) -> io::Result<()> {
    let mut destination = Destination::open(path)?;
    destination.file.write_all(contents)?;
    destination.commit()
}

/// Checks that a companion file, one that the user did not name, such as the header beside a C file, may be written.
///
/// It may if nothing is at `path`, or if `is_ours` recognises the file's first 4 KiB as BLMAC's own output. Call this
/// before writing any file of the set, so that a refusal leaves all of them as they were.
pub fn check_companion(path: &Path, is_ours: impl FnOnce(&str) -> bool) -> io::Result<()> {
    let metadata = match fs::metadata(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(()),
        found => found?,
    };
    if metadata.is_file() {
        let mut start = Vec::new();
        File::open(path)?.take(MARKED_BYTES).read_to_end(&mut start)?;
        if is_ours(&String::from_utf8_lossy(&start)) {
            return Ok(());
        }
    }
    let advice = "move it away, or choose another name for the output";
    let message = format!("{} would be replaced, and BLMAC did not write it; {advice}", path.display());
    Err(io::Error::new(io::ErrorKind::AlreadyExists, message))
}

pub(crate) struct Destination {
    pub file: File,
    /// Whether a header at the start can be written again at the end.
    pub rewritable: bool,
    pending: Option<Pending>,
}

struct Pending {
    path: PathBuf,
    /// `None` while the file has no name, so that not even `kill -9` leaves it behind.
    temporary: Option<TempPath>,
}

impl Destination {
    pub fn open(path: &Path) -> io::Result<Self> {
        if path == Path::new("-") || path == Path::new("/dev/stdout") {
            return Self::in_place(io::stdout().as_fd().try_clone_to_owned()?.into());
        }
        let existing = fs::metadata(path).ok();
        let is_descriptor = ["/dev/fd", "/dev/stderr", "/proc"].iter().any(|folder| path.starts_with(folder));
        if is_descriptor || existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
            return Self::in_place(OpenOptions::new().append(true).open(path)?);
        }
        if path.as_os_str().as_encoded_bytes().ends_with(b"/") {
            return Err(io::ErrorKind::IsADirectory.into());
        }

        let path = follow_symlinks(path);
        let (file, temporary) = match unnamed_file(folder_of(&path)) {
            Some(file) => (file, None),
            None => {
                let create = |name: &Path| File::create_new(name);
                let (file, name) = temporary_name().make_in(folder_of(&path), create)?.into_parts();
                (file, Some(name))
            }
        };
        if let Some(metadata) = existing {
            // Renaming would replace a file that its owner has protected.
            OpenOptions::new().append(true).open(&path)?;
            file.set_permissions(Permissions::from_mode(metadata.permissions().mode() & 0o777))?;
        }
        Ok(Self { file, rewritable: true, pending: Some(Pending { path, temporary }) })
    }

    fn in_place(mut file: File) -> io::Result<Self> {
        let appends = OFlag::from_bits_retain(fcntl(&file, FcntlArg::F_GETFL)?).contains(OFlag::O_APPEND);
        let rewritable = file.metadata()?.is_file() && !appends && file.stream_position()? == 0;
        Ok(Self { file, rewritable, pending: None })
    }

    /// Gives the file its name. Dropping a destination instead leaves nothing behind.
    pub fn commit(self) -> io::Result<()> {
        let Some(Pending { path, temporary }) = self.pending else { return Ok(()) };
        self.file.sync_all()?;
        let temporary = match temporary {
            Some(temporary) => temporary,
            None => {
                let descriptor = descriptor_path(&self.file);
                let link = |name: &Path| {
                    let follow = AtFlags::AT_SYMLINK_FOLLOW;
                    Ok(nix::unistd::linkat(AT_FDCWD, descriptor.as_path(), AT_FDCWD, name, follow)?)
                };
                temporary_name().make_in(folder_of(&path), link)?.into_temp_path()
            }
        };
        Ok(temporary.persist(path)?)
    }
}

fn temporary_name() -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".blmac-").suffix(".part");
    builder
}

/// `None` where the system or the file system has no such files.
fn unnamed_file(folder: &Path) -> Option<File> {
    #[cfg(target_os = "linux")]
    {
        use std::os::unix::fs::OpenOptionsExt;
        let mut options = OpenOptions::new();
        options.write(true).mode(NEW_FILE_MODE).custom_flags(OFlag::O_TMPFILE.bits());
        options.open(folder).ok().filter(|file| descriptor_path(file).exists())
    }
    #[cfg(not(target_os = "linux"))]
    None
}

fn descriptor_path(file: &File) -> PathBuf {
    format!("/proc/self/fd/{}", file.as_raw_fd()).into()
}

/// Unlike `canonicalize`, this follows a link to a file that does not exist yet.
fn follow_symlinks(path: &Path) -> PathBuf {
    let mut path = path.to_owned();
    for _ in 0..MAX_SYMLINKS {
        let Ok(target) = fs::read_link(&path) else { break };
        path = folder_of(&path).join(target);
    }
    path
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
