//! USB devices as Linux's sysfs shows them, in a folder that `BLMAC_SYSROOT` names.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::Path;

/// Plugs in device `number` on bus 1, with a tty for each of its interfaces. The ttys' files are the caller's.
pub fn plug(root: &Path, number: u8, usb_id: &str, product: &str, ttys: &[&str]) {
    let folder = |path: &Path| fs::create_dir_all(path).unwrap();
    let device = root.join(format!("sys/devices/usb1/1-{number}"));
    for path in [&device, &root.join("sys/bus/usb/devices"), &root.join("dev")] {
        folder(path);
    }
    symlink(&device, root.join(format!("sys/bus/usb/devices/1-{number}"))).unwrap();
    let (vendor, model) = usb_id.split_once(':').unwrap();
    let number = number.to_string();
    for (name, value) in [
        ("idVendor", vendor),
        ("idProduct", model),
        ("product", product),
        ("busnum", "1"),
        ("devnum", &number),
    ] {
        fs::write(device.join(name), format!("{value}\n")).unwrap();
    }
    for (index, tty) in ttys.iter().enumerate() {
        let interface = device.join(format!("1-{number}:1.{index}"));
        let owner = if tty.starts_with("ttyACM") { interface.clone() } else { interface.join(tty) };
        let entry = root.join("sys/class/tty").join(tty);
        folder(&owner);
        folder(&entry);
        fs::write(interface.join("bInterfaceNumber"), format!("{index:02x}\n")).unwrap();
        symlink(owner, entry.join("device")).unwrap();
    }
}
