//! Finds the space that a request means, and the caller's access to it.

use super::space_ref::{CurrentSpace, SpaceRef};
use super::space_walk;
use crate::commit::{Context, Reader, access_keys};
use crate::domain::error::{Error, Result};
use crate::domain::id::{Principal, SpaceId};
use crate::domain::space::{Kind, Space, SpaceName};
use crate::store::Key;
use crate::store::records::tenants;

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
    pub(super) async fn enter(&self, at: &SpaceRef) -> Result<(Reader, CurrentSpace)> {
        let mut reader = Reader::new(self);
        let id = reader.locate(at).await?;
        let current = reader.enter(id, at, []).await?;
        reader.note_last_active(id).await;
        Ok((reader, current))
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
                    _ => space_walk::only_one(self, at.kind).await?,
                }
            }
            (None, Principal::Person { .. }) => space_walk::only_one(self, at.kind).await?,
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
    ) -> Result<CurrentSpace> {
        let me = self.cx.caller.principal()?;
        self.identify(access_keys(me, id).into_iter().chain(also)).await?;
        let space = self
            .space(id)
            .await?
            .filter(|space| space.kind == at.kind)
            .ok_or_else(|| at.kind.not_found())?;
        let mut access = self.access(me, &space).await?;
        access.require_active()?;
        self.withhold_for_second_factor(&mut access).await?;
        for (kind, name) in &at.also {
            let meant = if *kind == space.kind { Some(space.id) } else { space.organization() };
            if meant.is_none() || self.space_id(*kind, name).await? != meant {
                return Err(SpaceRef::contradiction(*kind));
            }
        }
        Ok(CurrentSpace { space, access })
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
