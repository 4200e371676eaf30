//! Input that can be read more than once.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::Path;

/// A file, or a stream that is copied to a temporary file as it is read.
///
/// The copy is made on demand, so an endless stream of nonsense is refused before it fills a disk.
pub struct Source {
    file: File,
    /// What has not reached `file` yet.
    stream: Option<Box<dyn Read + Send>>,
}

impl Source {
    /// Opens a file or a pipe; `-` is standard input.
    pub fn open(path: &Path) -> io::Result<Self> {
        if path == Path::new("-") {
            return Self::spool(io::stdin());
        }
        let file = File::open(path)?;
        if file.metadata()?.is_file() { Ok(Self { file, stream: None }) } else { Self::spool(file) }
    }

    /// Reads from a stream.
    pub fn spool(stream: impl Read + Send + 'static) -> io::Result<Self> {
        Ok(Self { file: tempfile::tempfile().map_err(spooling)?, stream: Some(Box::new(stream)) })
    }

    pub(super) fn rewind(&mut self) -> io::Result<()> {
        self.file.rewind()
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let stored = self.file.read(buffer)?;
        let Some(stream) = self.stream.as_mut().filter(|_| stored == 0 && !buffer.is_empty())
        else {
            return Ok(stored);
        };
        let fresh = stream.read(buffer)?;
        self.file.write_all(&buffer[..fresh]).map_err(spooling)?;
        if fresh == 0 {
            self.stream = None;
        }
        Ok(fresh)
    }
}

fn spooling(error: io::Error) -> io::Error {
    let folder = std::env::temp_dir();
    io::Error::new(error.kind(), format!("cannot keep a copy in {}: {error}", folder.display()))
}
