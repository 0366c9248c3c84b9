//! The two kinds of space.

use crate::error::Error;
use crate::text::words;

words! {
    Kind {
        Organization = "organization",
        Workspace = "workspace" | "project",
    }
}

impl Kind {
    /// The request header that names a space of this kind.
    pub fn header(self) -> &'static str {
        match self {
            Self::Organization => "X-Organization-ID",
            Self::Workspace => "X-Workspace-ID",
        }
    }

    /// The answer for a space that does not exist, and for one that the caller is not in.
    pub fn not_found(self) -> Error {
        Error::not_found(self.as_str())
    }
}
