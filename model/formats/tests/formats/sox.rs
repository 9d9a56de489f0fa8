//! WAV through real pipes, from and to sox.

use std::os::fd::AsRawFd;
use std::path::Path;
use std::process::{Child, Command, Stdio};

use blmac_formats::samples::{ReadOptions, Reader, WriteOptions};

use crate::drain;
use crate::writing::{widened, write};

fn sox(arguments: &str) -> Child {
    Command::new("sox")
        .args(arguments.split(' '))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .expect("sox is missing; scripts/install-tools installs it")
}

#[test]
fn samples_survive_a_pipe_from_sox_and_back() {
    // Multiples of 2^24, so that every width holds them.
    let original: Vec<u8> = (-120..120i32).flat_map(|n| (n << 24).to_le_bytes()).collect();
    for (coding, channels) in [
        ("-b 8", 1),
        ("-b 16", 2),
        ("-b 16 -B", 2),
        ("-b 24", 1),
        ("-b 32", 6),
        ("-e float -b 32", 2),
        ("-e float -b 64", 3),
    ] {
        let mut source = sox(&format!("-D -t s32 -r 8000 -c {channels} - -t wav {coding} -"));
        std::io::Write::write_all(&mut source.stdin.take().unwrap(), &original).unwrap();
        let input =
            drain(Reader::new(source.stdout.take().unwrap(), "sox", &ReadOptions::default())).unwrap();
        assert!(source.wait().unwrap().success());
        assert_eq!((input.info.channels, input.info.length), (channels, None), "{coding}");
        assert_eq!(input.samples[0], -120 << (input.info.bits - 8), "{coding}");
        assert!(!input.notices.contains("cut short"), "{coding}");

        let sink = sox("-D -t wav - -t s32 -");
        let pipe = format!("/dev/fd/{}", sink.stdin.as_ref().unwrap().as_raw_fd());
        write(Path::new(&pipe), &input.info, &widened(&input.samples), &WriteOptions::default()).unwrap();
        let output = sink.wait_with_output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        assert_eq!(output.stdout, original, "{coding}");
    }
}
