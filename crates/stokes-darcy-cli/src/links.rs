//! Follows symbolic links to where output really goes, even if nothing is there yet.

use std::path::{Path, PathBuf};
use std::{fs, io};

/// Linux follows as many links in one path. More than that are taken for a circle.
const MOST_LINKS: usize = 40;

/// The path that the chain of links at `path` ends in, or `path` itself if it is no link.
pub(crate) fn follow(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..=MOST_LINKS {
        // A trailing slash would hide that the path is a link.
        let link = path.components().as_path();
        if !link.is_symlink() {
            return Ok(path);
        }
        // A relative link starts from the folder that holds it.
        path = folder_of(link).join(fs::read_link(link)?);
    }
    Err(io::Error::other("its symbolic links form a circle"))
}

/// Like [`fs::create_dir_all`], but a dangling link on the way gets the folder that it names.
pub(crate) fn create_folder(folder: &Path) -> io::Result<()> {
    let folder = follow(folder)?;
    match (folder.try_exists()?, folder.parent()) {
        (true, _) if folder.is_dir() => return Ok(()),
        (true, _) => return Err(io::ErrorKind::NotADirectory.into()),
        (false, Some(parent)) if !parent.as_os_str().is_empty() => create_folder(parent)?,
        (false, _) => {}
    }
    fs::create_dir_all(folder)
}

pub(crate) fn folder_of(file: &Path) -> &Path {
    let parent = file.parent().filter(|p| !p.as_os_str().is_empty());
    parent.unwrap_or(Path::new("."))
}
