//! HTTP on a bare socket, so that a test decides when the response is read.

use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::net::UnixStream;
use std::path::Path;

pub struct Post(pub UnixStream);

pub struct Answer {
    pub status: u16,
    pub body: Vec<u8>,
    /// `None` if the response was cut off.
    pub trailers: Option<String>,
}

impl Post {
    /// Sends the head of a job's request. Each line of `headers` ends in CR LF.
    pub fn start(socket: &Path, query: &str, headers: &str, length: usize) -> Self {
        let mut stream = UnixStream::connect(socket).unwrap();
        let head = format!(
            "POST /v1/jobs?{query} HTTP/1.1\r\nhost: localhost\r\nconnection: close\r\n\
             content-length: {length}\r\n{headers}\r\n"
        );
        stream.write_all(head.as_bytes()).unwrap();
        Self(stream)
    }

    /// Sends all of the body, and only then reads.
    pub fn whole(socket: &Path, query: &str, headers: &str, body: &[u8]) -> Answer {
        let mut post = Self::start(socket, query, headers, body.len());
        post.0.write_all(body).unwrap();
        post.answer()
    }

    pub fn answer(self) -> Answer {
        Self::read_answer(self.0)
    }

    pub fn read_answer(stream: impl Read) -> Answer {
        let mut reader = BufReader::new(stream);
        let head: Vec<String> =
            (&mut reader).lines().map(Result::unwrap).take_while(|line| !line.is_empty()).collect();
        let (status, mut body) = (head[0]["HTTP/1.1 ".len()..][..3].parse().unwrap(), Vec::new());
        let trailers = if head.iter().any(|line| line == "transfer-encoding: chunked") {
            read_chunks(reader, &mut body)
        } else {
            reader.read_to_end(&mut body).ok().map(|_| String::new())
        };
        Answer { status, body, trailers }
    }
}

fn read_chunks(mut reader: impl BufRead, body: &mut Vec<u8>) -> Option<String> {
    loop {
        let size = (&mut reader).lines().next()?.ok()?;
        match u64::from_str_radix(&size, 16).ok()? {
            0 => return std::io::read_to_string(reader).ok(),
            size => (&mut reader).take(size).read_to_end(body).ok()?,
        };
        reader.read_exact(&mut [0; 2]).ok()?;
    }
}

impl Answer {
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into()
    }
}

/// Little-endian, `width` bytes each.
pub fn bytes<T: Copy + Into<i64>>(values: &[T], width: usize) -> Vec<u8> {
    values.iter().flat_map(|&value| value.into().to_le_bytes().into_iter().take(width)).collect()
}
