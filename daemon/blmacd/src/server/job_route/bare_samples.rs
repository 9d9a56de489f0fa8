//! Refuses a body that is not bare samples. Any bytes are valid samples, so it would be filtered in silence.

use axum::http::{HeaderMap, header};

use blmac_api::wire::JobQuery;
use blmac_api::{Failure, FailureKind};

const FOR_ARRAYS: &str = "send the array's own bytes, such as `x.astype(\"<i2\").tobytes()`";
const FOR_SOUND: &str = "use `blmac-ctl run`, or convert it with `sox IN -t s16 OUT`";
const FOR_ARCHIVES: &str = "unpack it";

/// First bytes, in which `?` is any byte. Each is long enough that samples do not match by chance.
const SIGNATURES: [(&[u8], &str, &str); 18] = [
    (b"\x93NUMPY", "a NumPy .npy file", FOR_ARRAYS),
    (b"PK\x03\x04?\0", "a zip or .npz archive", FOR_ARRAYS),
    (b"MATLAB ?.? MAT", "a MATLAB .mat file", FOR_ARRAYS),
    (b"\x89HDF\r\n", "an HDF5 file", FOR_ARRAYS),
    (b"RIF?????WAVE", "a WAV file", FOR_SOUND),
    (b"??64????WAVE", "a WAV file", FOR_SOUND),
    (b"riff\x2e\x91\xcf\x11", "a Wave64 file", FOR_SOUND),
    (b"FORM????AIF", "an AIFF file", FOR_SOUND),
    (b"fLaC?\0\0\x22", "a FLAC file", FOR_SOUND),
    (b"OggS\0\x02", "an Ogg file", FOR_SOUND),
    (b"ID3\x03\0\0\0", "an MP3 file", FOR_SOUND),
    (b"ID3\x04\0\0\0", "an MP3 file", FOR_SOUND),
    (b"\0\0\0?ftyp", "an MP4 file", FOR_SOUND),
    (b".snd\0\0", "a Sun audio file", FOR_SOUND),
    (b"caff\0\x01", "a Core Audio file", FOR_SOUND),
    (b".SoX??\0\0", "a SoX file", FOR_SOUND),
    (b"\x1f\x8b\x08\x08?????\x03", "a gzip file", FOR_ARCHIVES),
    (b"\x1f\x8b\x08\0\0\0\0\0?\x03", "a gzip file", FOR_ARCHIVES),
];
/// Longer than any signature.
const START_BYTES: usize = 32;

fn refusal(what: &str, advice: &str) -> Result<(), Failure> {
    Err(FailureKind::Invalid.because(format!("the body is {what}, and a job takes bare samples; {advice}")))
}

pub fn check_headers(headers: &HeaderMap) -> Result<(), Failure> {
    let value = |name| headers.get(name).map_or(&[][..], |value| value.as_bytes()).to_ascii_lowercase();
    if value(header::CONTENT_TYPE).starts_with(b"multipart/") {
        refusal("a form", "send them as the body itself (`data=` in Python, `--data-binary` in curl)")
    } else if !matches!(&value(header::CONTENT_ENCODING)[..], b"" | b"identity") {
        refusal("compressed", "send it with no Content-Encoding")
    } else {
        Ok(())
    }
}

/// Watches the start of a body go by. It holds nothing back, so that live input never waits for it.
pub struct Start {
    bytes: Vec<u8>,
    format_given: bool,
}

impl Start {
    pub fn new(query: &JobQuery) -> Self {
        Self { bytes: Vec::new(), format_given: query.format.is_some() }
    }

    pub fn check(&mut self, piece: &[u8]) -> Result<(), Failure> {
        if self.bytes.len() == START_BYTES {
            return Ok(());
        }
        self.bytes.extend(piece.iter().take(START_BYTES - self.bytes.len()));
        let begins = |signature: &[u8]| {
            let matches = |(&wanted, &byte): (&u8, &u8)| wanted == b'?' || wanted == byte;
            signature.len() <= self.bytes.len() && signature.iter().zip(&self.bytes).all(matches)
        };
        match SIGNATURES.iter().find(|(signature, ..)| begins(signature)) {
            Some((_, what, advice)) => refusal(what, advice),
            None if !self.format_given && is_text(&self.bytes) => Err(FailureKind::Invalid.because(
                "the body looks like text; give format=text for whole numbers between white space, \
                 or format=s16 if it really is binary",
            )),
            None => Ok(()),
        }
    }
}

/// Several numbers in writing, under a heading or not.
fn is_text(start: &[u8]) -> bool {
    const FEWEST_BYTES: usize = 8;
    let is_separator = |byte: &u8| byte.is_ascii_whitespace() || *byte == b',';
    let plausible = |byte: &u8| match start.len() {
        START_BYTES => byte.is_ascii_graphic(),
        _ => byte.is_ascii_digit() || b"+-.[]".contains(byte),
    };
    start.len() >= FEWEST_BYTES
        && start.iter().all(|byte| is_separator(byte) || plausible(byte))
        && start.iter().any(is_separator)
        && start.iter().any(u8::is_ascii_digit)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check_bytewise(body: &[u8]) -> Result<(), Failure> {
        let mut start = Start::new(&JobQuery::default());
        body.iter().try_for_each(|&byte| start.check(&[byte]))
    }

    #[test]
    fn a_header_is_found_however_the_body_is_split() {
        for (body, what) in [
            (&b"\x93NUMPY\x01\0v\0{'descr'"[..], ".npy"),
            (b"RF64\xff\xff\xff\xffWAVEds64", "WAV"),
            (b"[100, 0, 0]", "text"),
            (b"time,volts\n0.000,1\n0.001,2\n0.002,3\n", "text"),
        ] {
            assert!(check_bytewise(body).unwrap_err().message.contains(what), "{what}");
        }
    }

    #[test]
    fn samples_pass() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            check_bytewise(&[0; 40].map(|_| random.u8(..))).unwrap();
        }
        for byte in 0..=255 {
            check_bytewise(&[byte; 40]).unwrap();
        }
    }
}
