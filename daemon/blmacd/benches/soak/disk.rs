//! A small disk for blmacd's state and spools, which is filled again and again.

use std::fs::{self, File};
use std::io::{self, Read};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use fastrand::Rng;
use tokio::time::sleep;

use crate::Tally;

const MEGABYTES: u64 = 96;
/// Set once this program is in a mount namespace of its own.
const IS_PRIVATE: &str = "BLMAC_SOAK_HAS_OWN_MOUNTS";

/// Starts this program again where it may mount a disk, with no root and unseen by anything else.
pub fn enter_own_namespace() {
    if std::env::var_os(IS_PRIVATE).is_none() {
        let mut unshare = Command::new("unshare");
        unshare.args(["--map-root-user", "--mount"]).arg(std::env::current_exe().unwrap());
        let error = unshare.args(std::env::args().skip(1)).env(IS_PRIVATE, "1").exec();
        panic!("cannot run unshare, from util-linux: {error}");
    }
}

#[derive(Clone)]
pub struct Disk {
    folder: PathBuf,
    /// Odd while the disk is full.
    changes: Arc<AtomicU64>,
}

impl Disk {
    pub fn mount(folder: &Path) -> Self {
        fs::create_dir_all(folder).unwrap();
        let mut mount = Command::new("mount");
        mount.args(["-t", "tmpfs", "-o", &format!("size={MEGABYTES}m"), "soak"]).arg(folder);
        assert!(mount.status().unwrap().success(), "cannot mount a small disk");
        Self { folder: folder.into(), changes: Arc::default() }
    }

    pub fn unmount(self) {
        assert!(Command::new("umount").arg(&self.folder).status().unwrap().success());
    }

    /// Gives a way to ask, later, whether the disk has been full at any time since now.
    pub fn watch(&self) -> impl Fn() -> bool + use<> {
        let (changes, before) = (self.changes.clone(), self.changes.load(Ordering::SeqCst));
        move || before % 2 == 1 || changes.load(Ordering::SeqCst) != before
    }

    pub async fn suffer(self, mut random: Rng, tally: Tally) {
        let ballast = self.folder.join("ballast");
        loop {
            sleep(Duration::from_secs(random.u64(15..45))).await;
            if tally.is_over() {
                return;
            }
            tally.add("fault: disk full", 1);
            self.changes.fetch_add(1, Ordering::SeqCst);
            let mut file = File::create(&ballast).unwrap();
            // Spools that end give room back, so it is taken again and again.
            for _ in 0..random.u32(20..80) {
                let error = io::copy(&mut io::repeat(0).take((MEGABYTES + 1) << 20), &mut file).unwrap_err();
                assert_eq!(error.kind(), io::ErrorKind::StorageFull);
                sleep(Duration::from_millis(100)).await;
            }
            drop(file);
            fs::remove_file(&ballast).unwrap();
            self.changes.fetch_add(1, Ordering::SeqCst);
        }
    }
}
