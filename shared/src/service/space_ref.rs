//! A space as a request names it, and as its caller finds it.

use crate::domain::access::Access;
use crate::domain::error::{Code, Error};
use crate::domain::space::{Kind, Space, SpaceName};

/// A space as a request gives it.
#[derive(Clone, Debug)]
pub struct SpaceRef {
    pub kind: Kind,
    /// None means the API key's space, else the caller's only one.
    pub name: Option<SpaceName>,
    /// What the request's headers say, which must agree.
    pub also: Vec<(Kind, SpaceName)>,
}

impl SpaceRef {
    pub fn new(kind: Kind, name: SpaceName) -> Self {
        Self { kind, name: Some(name), also: Vec::new() }
    }

    pub fn contradiction(kind: Kind) -> Error {
        let detail = format!(
            "A header names another {} than the rest of the request does. Drop it.",
            kind.as_str()
        );
        Error::new(Code::BadRequest, detail)
    }

    pub fn of(space: &Space) -> Self {
        Self::new(space.kind, SpaceName::Id(space.id))
    }
}

/// A space that the caller is active in.
#[derive(Clone, Debug)]
pub struct CurrentSpace {
    pub space: Space,
    pub access: Access,
}
