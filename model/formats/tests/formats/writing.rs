use std::fs;
use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
use std::path::Path;

use blmac_formats::samples::{Format, Info, WriteOptions, Writer};
use blmac_formats::{Error, ErrorKind};

use crate::{assert_says, file, joined, read_file, read_stream};

pub fn write(path: &Path, input: &Info, results: &[i64], options: &WriteOptions) -> Result<String, Error> {
    let mut writer = Writer::create(path, input, options)?;
    for piece in results.chunks(3) {
        writer.write(piece)?;
    }
    Ok(joined(&writer.finish()?))
}

/// The file's bytes and the notices.
fn written(
    name: &str,
    input: &Info,
    results: &[i64],
    options: &WriteOptions,
) -> Result<(Vec<u8>, String), Error> {
    let folder = tempfile::tempdir().unwrap();
    let notices = write(&folder.path().join(name), input, results, options)?;
    Ok((fs::read(folder.path().join(name)).unwrap(), notices))
}

fn exact() -> WriteOptions {
    let mut options = WriteOptions::default();
    options.exact = true;
    options
}

fn mono() -> Info {
    Info::new(Format::Txt, 1, 16)
}

pub fn widened(samples: &[i32]) -> Vec<i64> {
    samples.iter().map(|&sample| sample.into()).collect()
}

#[test]
fn every_format_reads_back() {
    let folder = tempfile::tempdir().unwrap();
    for format in Format::ALL {
        let path = folder.path().join(format!("out.{format}"));
        write(&path, &Info::new(Format::S8, 2, 8), &[-128, 127, 0, -1], &WriteOptions::default()).unwrap();
        let scale = if matches!(format, Format::F32 | Format::Cf32) { 1 << 16 } else { 1 };
        assert_eq!(read_file(&path).unwrap().samples, [-128, 127, 0, -1].map(|n| n * scale), "{format}");
    }
}

#[test]
fn the_output_is_like_the_input() {
    for name in ["surround24.wav", "float.wav", "int16.npy", "complex.npy", "mono.txt"] {
        let path = file("samples").join(name);
        let input = read_file(&path).unwrap();
        let (bytes, notices) =
            written(name, &input.info, &widened(&input.samples), &Default::default()).unwrap();
        let output = read_stream(name, &bytes, &Default::default()).unwrap();
        assert_eq!((&output.samples, notices.as_str()), (&input.samples, ""), "{name}");
        let mut info = output.info;
        info.length = input.info.length;
        assert_eq!(info, input.info, "{name}");
    }
}

#[test]
fn an_array_keeps_its_shape() {
    for (shape, order) in [("1,2,", "True"), ("2,1,", "False"), ("2,65,", "True")] {
        let header = format!("{{'descr': '|i1', 'fortran_order': {order}, 'shape': ({shape})}}");
        let array = [b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header.as_bytes(), &[7; 130]].concat();
        let input = read_stream("a.npy", array, &Default::default()).unwrap();
        let (bytes, _) =
            written("a.npy", &input.info, &widened(&input.samples), &Default::default()).unwrap();
        assert_says(String::from_utf8_lossy(&bytes), &header);
    }
}

#[test]
fn integers_from_floats_come_with_their_scale() {
    let input = read_file(&file("samples/float.wav")).unwrap();
    let (bytes, notices) = written("a.txt", &input.info, &[1 << 22], &Default::default()).unwrap();
    assert_eq!(bytes, b"4194304\n");
    assert_says(notices, "1.0 is 8388608");
}

#[test]
fn a_plain_wav_is_written_byte_for_byte_as_sox_writes_it() {
    let path = file("filters/room.wav");
    let input = read_file(&path).unwrap();
    let (bytes, _) = written("a.wav", &input.info, &widened(&input.samples), &Default::default()).unwrap();
    assert_eq!(bytes, fs::read(path).unwrap());
}

#[test]
fn decimating_divides_the_rate() {
    for (decimate, rate, notice) in [(4, 11_025.0, ""), (8, 5513.0, "cannot state 5512.500 Hz")] {
        let (mut input, mut options) = (mono(), WriteOptions::default());
        (input.rate, options.decimate) = (Some(44_100.0), decimate);
        let (bytes, notices) = written("a.wav", &input, &[1], &options).unwrap();
        assert_eq!(read_stream("a.wav", bytes, &Default::default()).unwrap().info.rate, Some(rate));
        assert_eq!(notices.is_empty(), notice.is_empty());
        assert_says(notices, notice);
    }
}

#[test]
fn exact_results_are_whole_or_an_error() {
    let results = [i64::MIN, i64::MAX];
    let binary = results.map(i64::to_le_bytes).concat();
    let text = b"-9223372036854775808\n9223372036854775807\n";
    for (name, ending) in [("a.txt", &text[..]), ("a.csv", text), ("a.s64", &binary), ("a.npy", &binary)] {
        assert!(written(name, &mono(), &results, &exact()).unwrap().0.ends_with(ending), "{name}");
    }
    for name in ["a.wav", "a.s32"] {
        assert!(written(name, &mono(), &[-(1 << 31)], &exact()).unwrap().0.ends_with(&[0, 0, 0, 0x80]));
        let error = written(name, &mono(), &[0, 1 << 31], &exact()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::DoesNotFit);
        assert_says(error, "result 1 is 2147483648");
    }
    assert_says(written("a.f32", &mono(), &[], &exact()).unwrap_err(), "cannot hold exact results");
}

#[test]
fn another_width_is_never_a_wrap() {
    let plain = WriteOptions::default();
    let (bytes, notices) = written("a.s8", &mono(), &[-128], &plain).unwrap();
    assert_eq!(bytes, [0x80]);
    assert_says(notices, "not rescaled");
    assert_eq!(written("a.s8", &mono(), &[128], &plain).unwrap_err().kind(), ErrorKind::DoesNotFit);
    assert_says(written("a.cs16", &mono(), &[], &plain).unwrap_err(), "holds I and Q");
    assert_says(written("a.mp3", &mono(), &[], &plain).unwrap_err(), "`mp3` is not a sample format");
}

#[test]
fn a_file_appears_only_when_whole() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.txt");
    let mut writer = Writer::create(&path, &mono(), &WriteOptions::default()).unwrap();
    writer.write(&[1]).unwrap();
    assert!(!path.exists());
    drop(writer);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);

    blmac_formats::write_whole(&path, b"2\n").unwrap();
    assert_eq!(read_file(&path).unwrap().samples, [2]);
    let ordinary = fs::File::create(folder.path().join("other")).unwrap().metadata().unwrap().permissions();
    assert_eq!(fs::metadata(&path).unwrap().permissions(), ordinary);
}

#[test]
fn replacing_a_file_keeps_its_links_and_mode_and_lets_it_be_read_meanwhile() {
    let folder = tempfile::tempdir().unwrap();
    let (path, link) = (folder.path().join("real.txt"), folder.path().join("link.txt"));
    fs::write(&path, "1\n").unwrap();
    fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
    symlink("real.txt", &link).unwrap();

    let mut writer = Writer::create(&link, &mono(), &WriteOptions::default()).unwrap();
    writer.write(&[2]).unwrap();
    assert_eq!(read_file(&link).unwrap().samples, [1]);
    writer.finish().unwrap();
    assert_eq!(fs::read_to_string(&path).unwrap(), "2\n");
    assert_eq!(fs::metadata(&path).unwrap().permissions().mode() & 0o777, 0o640);
    assert!(link.is_symlink());
}

#[test]
fn a_fifo_is_written_in_place() {
    for (name, length) in [("fifo.wav", None), ("fifo.npy", Some(3))] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(name);
        nix::unistd::mkfifo(&path, nix::sys::stat::Mode::S_IRWXU).unwrap();
        let output = std::thread::scope(|scope| {
            let reader = scope.spawn(|| read_file(&path).unwrap());
            write(&path, &Info::new(Format::S8, 1, 8), &[1, -2, 3], &WriteOptions::default()).unwrap();
            reader.join().unwrap()
        });
        assert_eq!((output.samples, output.info.length), (vec![1, -2, 3], length));
        assert!(fs::metadata(&path).unwrap().file_type().is_fifo());
    }
}
