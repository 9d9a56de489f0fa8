//! Which USB bridge to write through. Left alone, a loader takes the first that it finds.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use blmac_driver::{BridgeInfo, list_bridges};
use blmac_machine::{BoardSpec, Bridge};

use super::loader::Loader;

/// One board, as far as this host can tell.
#[derive(Default)]
pub struct Choice {
    /// The bridge that the loader must use. With none, it can find only one, or the user has told it which.
    pub bridge: Option<BridgeInfo>,
    /// The port that the board should then answer on.
    pub uart: Option<PathBuf>,
}

/// The board that `device` names, or else the only one that could be `board`.
pub fn choose(board: &BoardSpec, loader: &Loader, device: Option<&Path>) -> Result<Choice> {
    let bridges = list_bridges();
    let chips = chips(board, loader);
    let could_be_it = |bridge: &BridgeInfo| chips.is_empty() || chips.contains(&bridge.chip);
    let candidates: Vec<&BridgeInfo> = bridges.iter().filter(|bridge| could_be_it(bridge)).collect();
    let listed = || candidates.iter().map(|bridge| format!("\n  {}", describe(bridge))).collect::<String>();

    let named = device.and_then(|device| bridges.iter().find(|bridge| is_named(bridge, device)));
    if loader.names_its_programmer() {
        return Ok(Choice { bridge: None, uart: named.and_then(uart).or(device.map(Path::to_owned)) });
    }
    let bridge = match (device, &candidates[..]) {
        (Some(device), _) => named.with_context(|| {
            format!(
                "{} is not a USB bridge that can flash a board; `blmac-ctl devices` lists their ports{}",
                device.display(),
                listed()
            )
        })?,
        (None, []) => return Ok(Choice::default()),
        // A board of the user's own may have a programmer that is not among the bridges.
        (None, [_]) if chips.is_empty() => return Ok(Choice::default()),
        (None, [only]) => only,
        (None, _) => {
            bail!("several USB devices could be the {}; name one with --device:{}", board.name, listed())
        }
    };
    ensure!(
        could_be_it(bridge),
        "{} is not the {}, whose bridge is the {}",
        describe(bridge),
        board.name,
        chips.join(" or ")
    );
    ensure!(
        bridge.chip != "DAPLink" || bridges.iter().filter(|other| other.chip == bridge.chip).count() == 1,
        "openFPGALoader cannot be told which DAPLink to use, so unplug all but one:{}",
        listed()
    );
    Ok(Choice { bridge: Some(bridge.clone()), uart: uart(bridge) })
}

/// The chips that the board can have, or none if it could be any.
fn chips(board: &BoardSpec, loader: &Loader) -> &'static [&'static str] {
    match board.bridge {
        // Revision R03 has the larger chip.
        _ if loader.name() == "ecpix5_r03" => &["FT4232H"],
        _ if loader.name() == "ecpix5" => &["FT2232H", "FT4232H"],
        Bridge::Ft2232h => &["FT2232H"],
        Bridge::Ft4232h => &["FT4232H"],
        Bridge::Ft232h => &["FT232H"],
        Bridge::Ft231x => &["FT231X"],
        Bridge::Daplink => &["DAPLink"],
        _ => &[],
    }
}

fn is_named(bridge: &BridgeInfo, device: &Path) -> bool {
    let address = |text: &str| {
        let (bus, number) = text.split_once(':')?;
        Some((bus.parse().ok()?, number.parse().ok()?))
    };
    let target = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.to_owned());
    device.to_str().and_then(address) == Some(bridge.address)
        || bridge.ports.iter().any(|port| target(&port.path) == target(device))
}

fn uart(bridge: &BridgeInfo) -> Option<PathBuf> {
    bridge.ports.iter().find(|port| port.likely).map(|port| port.path.clone())
}

/// For example `/dev/ttyUSB1 (FT2232H at 1:7, iCEBreaker)`.
pub fn describe(bridge: &BridgeInfo) -> String {
    let (chip, (bus, number)) = (bridge.chip, bridge.address);
    let product = bridge.product.as_ref().map(|product| format!(", {product}")).unwrap_or_default();
    match uart(bridge) {
        Some(port) => format!("{} ({chip} at {bus}:{number}{product})", port.display()),
        None => format!("{bus}:{number} ({chip} with no serial port{product})"),
    }
}
