//! The USB serial ports and bridges on this host, read from sysfs. Nothing here opens a device.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{env, fs};

/// The bridges on the supported boards: USB ids, name, and the interface of the UART if there are several.
/// `packaging/70-blmac.rules` has the same ids.
const BRIDGES: [((u16, u16), &str, Option<u8>); 5] = [
    ((0x0403, 0x6010), "FT2232H", Some(1)),
    ((0x0403, 0x6011), "FT4232H", Some(2)),
    ((0x0403, 0x6014), "FT232H", None),
    ((0x0403, 0x6015), "FT231X", None),
    ((0x0d28, 0x0204), "DAPLink", None),
];

/// A USB serial port on this host.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PortInfo {
    /// The device file.
    pub path: PathBuf,
    /// The USB vendor and product ids.
    pub usb_id: (u16, u16),
    /// The device's name for itself.
    pub product: Option<String>,
    /// Its serial number, which some boards lack.
    pub serial_number: Option<String>,
    /// The bridge chip, if it is one that the supported boards use.
    pub bridge: Option<&'static str>,
    /// Whether this is the UART interface of such a bridge.
    pub likely: bool,
}

/// A USB device with a bridge chip that the supported boards use.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BridgeInfo {
    /// The chip, as in [`PortInfo::bridge`].
    pub chip: &'static str,
    /// The bus and the device's number on it, as `lsusb` shows them. A replug changes the number.
    pub address: (u8, u8),
    /// The device's name for itself.
    pub product: Option<String>,
    /// Its serial ports. A loader that has used the chip can leave it with none.
    pub ports: Vec<PortInfo>,
}

/// Lists the USB serial ports, the likely ones first. It opens none of them.
pub fn list_ports() -> Vec<PortInfo> {
    let mut ports: Vec<PortInfo> = ports_and_their_devices().into_iter().map(|(port, _)| port).collect();
    ports.sort_by_key(|port| !port.likely);
    ports
}

/// Lists the bridges that could be boards', in the order of their sockets. It opens none of them.
pub fn list_bridges() -> Vec<BridgeInfo> {
    let ports = ports_and_their_devices();
    let devices = entries("sys/bus/usb/devices").into_iter().filter_map(|link| link.canonicalize().ok());
    let devices: BTreeSet<PathBuf> = devices.chain(ports.iter().map(|(_, device)| device.clone())).collect();
    let describe = |device: &PathBuf| {
        let number = |name| attribute(device, name)?.parse().ok();
        Some(BridgeInfo {
            chip: bridge(usb_id(device)?)?.0,
            address: (number("busnum")?, number("devnum")?),
            product: attribute(device, "product"),
            ports: ports.iter().filter(|(_, owner)| owner == device).map(|(port, _)| port.clone()).collect(),
        })
    };
    devices.iter().filter_map(describe).collect()
}

/// The bridge chip behind the port at `path`, which may be a symlink.
pub(super) fn bridge_of(path: &Path) -> Option<&'static str> {
    let device = path.canonicalize().ok()?;
    list_ports().into_iter().find(|port| port.path.canonicalize().is_ok_and(|path| path == device))?.bridge
}

/// Each USB serial port, with the sysfs folder of the device that it belongs to.
fn ports_and_their_devices() -> Vec<(PortInfo, PathBuf)> {
    let describe = |tty: PathBuf| {
        // A ttyACM's `device` is its USB interface, and a ttyUSB's is one folder further down.
        let below = tty.join("device").canonicalize().ok()?;
        let (interface, number) =
            below.ancestors().find_map(|folder| Some((folder, hexadecimal(folder, "bInterfaceNumber")?)))?;
        let device = interface.parent()?;
        let usb_id = usb_id(device)?;
        let bridge = bridge(usb_id);
        let port = PortInfo {
            path: root().join("dev").join(tty.file_name()?),
            usb_id,
            product: attribute(device, "product"),
            serial_number: attribute(device, "serial"),
            bridge: bridge.map(|(chip, _)| chip),
            likely: bridge.is_some_and(|(_, uart)| uart.is_none_or(|uart| u16::from(uart) == number)),
        };
        Some((port, device.to_owned()))
    };
    entries("sys/class/tty").into_iter().filter_map(describe).collect()
}

fn bridge(usb_id: (u16, u16)) -> Option<(&'static str, Option<u8>)> {
    BRIDGES.into_iter().find(|bridge| bridge.0 == usb_id).map(|(_, chip, uart)| (chip, uart))
}

/// The folder that holds `sys` and `dev`. Tests set `BLMAC_SYSROOT`, so that they never meet a real board.
fn root() -> PathBuf {
    env::var_os("BLMAC_SYSROOT").filter(|root| !root.is_empty()).map_or("/".into(), PathBuf::from)
}

/// A folder's entries in order, or none where it is missing, as in some containers.
fn entries(folder: &str) -> BTreeSet<PathBuf> {
    root().join(folder).read_dir().into_iter().flatten().flatten().map(|entry| entry.path()).collect()
}

fn usb_id(device: &Path) -> Option<(u16, u16)> {
    Some((hexadecimal(device, "idVendor")?, hexadecimal(device, "idProduct")?))
}

fn hexadecimal(folder: &Path, name: &str) -> Option<u16> {
    u16::from_str_radix(&attribute(folder, name)?, 16).ok()
}

/// The device chooses some of this text, and it must not steer a terminal.
fn attribute(folder: &Path, name: &str) -> Option<String> {
    let bytes = fs::read(folder.join(name)).ok()?;
    Some(String::from_utf8_lossy(&bytes).trim().replace(char::is_control, " "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_udev_rule_matches_every_bridge() {
        let rules = include_str!("../../../../packaging/70-blmac.rules");
        for ((vendor, product), chip, _) in BRIDGES {
            let matches = |line: &str| {
                line.contains(&format!("ATTRS{{idVendor}}==\"{vendor:04x}\""))
                    && line.contains(&format!("{product:04x}"))
            };
            assert!(rules.lines().any(matches), "{chip}");
        }
    }
}
