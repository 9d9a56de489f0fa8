//! `blmac-ctl devices`

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use blmac_driver::{PortInfo, list_ports};
use serde::Serialize;

use crate::display::{print_json, print_table};

/// Where udev links names that survive a replug.
const NAMES_BY_ID: &str = "/dev/serial/by-id";
const NAMES_BY_PATH: &str = "/dev/serial/by-path";
const NO_LIKELY_PORT: &str =
    "no port looks like a board's; plug one in with a data cable, or use --device sim for a simulated one";

/// List the serial ports that are likely to be boards, without opening any
#[derive(clap::Args)]
pub struct Args {
    /// List the other USB serial ports too
    #[arg(long, short)]
    all: bool,

    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Port {
    path: PathBuf,
    stable_path: Option<PathBuf>,
    usb_id: String,
    bridge: Option<&'static str>,
    product: Option<String>,
    serial_number: Option<String>,
    likely: bool,
}

pub fn run(args: Args) -> Result<()> {
    let mut ports = ports();
    let found = ports.len();
    ports.retain(|port| args.all || port.likely);
    if args.json {
        return print_json(&ports);
    }
    if ports.is_empty() {
        note!("{NO_LIKELY_PORT}");
        if found > 0 {
            note!("--all lists the other USB serial ports, such as a board of your own might have");
        }
        return Ok(());
    }
    print_table(["PORT", "LIKELY", "USB ID", "BRIDGE", "PRODUCT", "STABLE NAME"], ports.iter().map(Port::row))
}

/// The port to use when the user names none.
pub fn only_likely_port() -> Result<String> {
    let likely: Vec<PortInfo> = list_ports().into_iter().filter(|port| port.likely).collect();
    match &likely[..] {
        [] => bail!(NO_LIKELY_PORT),
        [only] => {
            note!("trying {}, the one port that looks like a board's", named(only));
            Ok(only.path.display().to_string())
        }
        several => {
            let names: Vec<String> = several.iter().map(named).collect();
            bail!("several ports look like boards; give --device with one of {}", names.join(", "))
        }
    }
}

fn named(port: &PortInfo) -> String {
    let words: Vec<&str> = port.bridge.into_iter().chain(port.product.as_deref()).collect();
    format!("{} ({})", port.path.display(), words.join(", "))
}

fn ports() -> Vec<Port> {
    let describe = |port: PortInfo| {
        // Boards with no serial number share one name by id, so they go by the socket that they are in.
        let names = if port.serial_number.is_some() { NAMES_BY_ID } else { NAMES_BY_PATH };
        Port {
            stable_path: link_to(&port.path, Path::new(names)),
            path: port.path,
            usb_id: format!("{:04x}:{:04x}", port.usb_id.0, port.usb_id.1),
            bridge: port.bridge,
            product: port.product,
            serial_number: port.serial_number,
            likely: port.likely,
        }
    };
    list_ports().into_iter().map(describe).collect()
}

fn link_to(port: &Path, folder: &Path) -> Option<PathBuf> {
    let links = folder.read_dir().ok()?.flatten().map(|entry| entry.path());
    links.filter(|link| link.canonicalize().is_ok_and(|target| target == port)).min()
}

impl Port {
    fn row(&self) -> [String; 6] {
        [
            self.path.display().to_string(),
            if self.likely { "yes" } else { "no" }.into(),
            self.usb_id.clone(),
            self.bridge.unwrap_or("-").into(),
            self.product.as_deref().unwrap_or("-").into(),
            self.stable_path.as_ref().map_or("-".into(), |path| path.display().to_string()),
        ]
    }
}

#[cfg(test)]
mod tests {
    use std::os::unix::fs::symlink;

    use super::*;

    #[test]
    fn a_stable_name_is_the_link_that_leads_to_the_port() {
        let folder = tempfile::tempdir().unwrap();
        symlink("/dev/null", folder.path().join("if00")).unwrap();
        symlink("/dev/zero", folder.path().join("if01")).unwrap();
        assert_eq!(link_to("/dev/zero".as_ref(), folder.path()), Some(folder.path().join("if01")));
        assert_eq!(link_to("/dev/full".as_ref(), folder.path()), None);
    }
}
