// SPDX-License-Identifier: GPL-2.0

//! A user's file on its way to the guest's `/tmp`.

use crate::{files::text, guest::session::Session};
use anyhow::{ensure, Context, Result};
use std::{fs, os::unix::fs::PermissionsExt, path::Path};

/// For all files of a run. They live in the guest's memory, beside the kernel and the pictures.
const MAX_MIB: u64 = 64;

#[derive(Debug, PartialEq)]
pub struct Upload {
    name: String,
    is_executable: bool,
    contents: Vec<u8>,
}

impl Upload {
    pub fn read(path: &Path) -> Result<Self> {
        let metadata = fs::metadata(path).context("cannot read it")?;
        ensure!(
            !metadata.is_dir(),
            "it is a folder; copy its files one by one, or a tar archive"
        );
        ensure!(metadata.is_file(), "it is not a regular file");
        ensure!(
            metadata.len() <= MAX_MIB << 20,
            "it is larger than the limit of {MAX_MIB} MiB"
        );
        Ok(Self {
            name: path
                .file_name()
                .context("it has no name")?
                .to_string_lossy()
                .into(),
            is_executable: metadata.permissions().mode() & 0o111 != 0,
            contents: text::read(path, MAX_MIB << 20)?,
        })
    }

    pub fn send(&self, session: &mut Session) -> Result<()> {
        let mode = if self.is_executable { 0o755 } else { 0o644 };
        session.add_file(&format!("/tmp/{}", self.name), mode, &self.contents)
    }
}

/// Fails if the files are too large together.
pub fn check_total<'a>(uploads: impl Iterator<Item = &'a Upload>) -> Result<()> {
    let total: usize = uploads.map(|upload| upload.contents.len()).sum();
    ensure!(
        total as u64 <= MAX_MIB << 20,
        "the files of --copy are larger together than the limit of {MAX_MIB} MiB"
    );
    Ok(())
}
