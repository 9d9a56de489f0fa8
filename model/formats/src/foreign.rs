//! Formats that are not read, known by their first bytes so that the refusal can say what to do.

const SOUND: &str = "convert it with `sox IN OUT.wav`, or pipe it from `sox IN -t wav -`";

const FORMATS: [(&[u8], &str, &str); 12] = [
    (b"PK\x03\x04", "a zip archive, such as .npz, .xlsx or .ods", "save the numbers as .npy or .csv"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook", "save the numbers as .csv"),
    (b"MATLAB 5.0 MAT", "a MATLAB .mat file", "save the samples with writematrix"),
    (b"MATLAB 7.3 MAT", "a MATLAB 7.3 .mat file", "save a filter with -v7, and samples with writematrix"),
    (b"Octave-1-", "in Octave's binary format", "save a filter with -v7 or -text, and samples with csvwrite"),
    (b"\x89HDF", "HDF5", "save the numbers as .npy or .csv"),
    (b"\x1f\x8b\x08", "compressed with gzip", "unpack it"),
    (b"fLaC", "FLAC", SOUND),
    (b"OggS\0", "Ogg", SOUND),
    (b"FORM\0", "AIFF", SOUND),
    (b".snd\0", "Sun audio", SOUND),
    (b".SoX", "sox's own format", SOUND),
];

pub(crate) fn advice(start: &[u8]) -> Option<String> {
    let (_, name, advice) = FORMATS.iter().find(|(magic, ..)| start.starts_with(magic))?;
    Some(format!("this is {name}; {advice}"))
}
