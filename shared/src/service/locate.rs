//! Finds the space that a request means, and the caller's access to it.

use super::context::Context;
use super::reader::{Reader, access_keys};
use super::space_list;
use crate::domain::access::Access;
use crate::domain::error::{Code, Error, Result};
use crate::domain::id::{Principal, SpaceId};
use crate::domain::space::{Kind, Space, SpaceName};
use crate::store::Key;
use crate::store::records::tenants;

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
pub struct Here {
    pub space: Space,
    pub access: Access,
}

impl Context {
    pub(super) async fn as_operator(&self, also: Vec<Key>) -> Result<Reader> {
        let mut reader = Reader::new(self);
        reader.identify(also).await?;
        if self.is_operator() {
            Ok(reader)
        } else {
            Err(Error::forbidden("Only the deployment's operator can do this."))
        }
    }

    /// Starts a use case that only reads.
    pub(super) async fn enter(&self, at: &SpaceRef) -> Result<(Reader, Here)> {
        let mut reader = Reader::new(self);
        let id = reader.locate(at).await?;
        let here = reader.enter(id, at, []).await?;
        reader.stamp(id).await;
        Ok((reader, here))
    }
}

impl Reader {
    pub async fn space_id(&mut self, kind: Kind, name: &SpaceName) -> Result<Option<SpaceId>> {
        match name {
            SpaceName::Id(id) => Ok(Some(*id)),
            SpaceName::Slug(slug) => Ok(self
                .unit
                .get(tenants::by_slug(kind, slug))
                .await?
                .map(|pointer| SpaceId(pointer.id))),
        }
    }

    /// The id that `at` stands for. The space may not exist.
    pub async fn locate(&mut self, at: &SpaceRef) -> Result<SpaceId> {
        let found = match (&at.name, self.cx.caller.principal()?) {
            (Some(name), _) => self.space_id(at.kind, name).await?,
            (None, Principal::Key { space, .. }) => {
                self.identify([]).await?;
                match self.space(space).await? {
                    Some(own) if own.kind == at.kind => Some(own.id),
                    _ => space_list::only_one(self, at.kind).await?,
                }
            }
            (None, Principal::Person { .. }) => space_list::only_one(self, at.kind).await?,
        };
        if found.is_none() {
            self.identify([]).await?;
        }
        found.ok_or_else(|| at.kind.not_found())
    }

    /// Confirms the caller and their access in one round trip, reading `also` with it.
    pub async fn enter(
        &mut self,
        id: SpaceId,
        at: &SpaceRef,
        also: impl IntoIterator<Item = Key>,
    ) -> Result<Here> {
        let me = self.cx.caller.principal()?;
        self.identify(access_keys(me, id).into_iter().chain(also)).await?;
        let space = self
            .space(id)
            .await?
            .filter(|space| space.kind == at.kind)
            .ok_or_else(|| at.kind.not_found())?;
        let access = self.access(me, &space).await?;
        access.require_active()?;
        for (kind, name) in &at.also {
            let meant = if *kind == space.kind { Some(space.id) } else { space.organization() };
            if meant.is_none() || self.space_id(*kind, name).await? != meant {
                return Err(SpaceRef::contradiction(*kind));
            }
        }
        Ok(Here { space, access })
    }

    /// A workspace of `organization` that the request names in `field`.
    pub async fn workspace_of(
        &mut self,
        organization: SpaceId,
        field: &str,
        name: &SpaceName,
    ) -> Result<Space> {
        let id = self.space_id(Kind::Workspace, name).await?;
        let space = match id.filter(|id| id.tenant() == organization && !id.is_root()) {
            Some(id) => self.space(id).await?,
            None => None,
        };
        space.ok_or_else(|| Error::invalid(field, "must name workspaces of this organization"))
    }

    /// As [`Self::workspace_of`] for many, read together with the access of `people` to them.
    pub async fn workspaces_of(
        &mut self,
        organization: SpaceId,
        field: &str,
        names: &[SpaceName],
        people: &[Principal],
    ) -> Result<Vec<Space>> {
        let slug_key = |name: &SpaceName| match name {
            SpaceName::Slug(slug) => Some(tenants::by_slug(Kind::Workspace, slug).key),
            SpaceName::Id(_) => None,
        };
        self.unit.load(names.iter().filter_map(slug_key)).await?;
        let mut keys = Vec::new();
        for name in names {
            if let Some(id) =
                self.space_id(Kind::Workspace, name).await?.filter(|id| id.tenant() == organization)
            {
                keys.push(tenants::space(id).key);
                keys.extend(people.iter().flat_map(|who| access_keys(*who, id)));
            }
        }
        self.unit.load(keys).await?;
        let mut spaces: Vec<Space> = Vec::new();
        for name in names {
            let space = self.workspace_of(organization, field, name).await?;
            if spaces.iter().any(|earlier| earlier.id == space.id) {
                return Err(Error::invalid(
                    field,
                    format!("names the workspace `{}` twice", space.slug),
                ));
            }
            spaces.push(space);
        }
        Ok(spaces)
    }
}
