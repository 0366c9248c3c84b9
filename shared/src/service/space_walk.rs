//! Walks over the spaces that the caller is in, oldest first, reading a bounded amount.

use std::collections::BTreeSet;

use crate::commit::{Reader, access_keys};
use crate::domain::access::Presence;
use crate::domain::error::{Code, Error, Result};
use crate::domain::id::{Principal, SpaceId};
use crate::domain::limits;
use crate::domain::membership::Membership;
use crate::domain::space::{Kind, Space};
use crate::store::records::{members, tenants};
use crate::store::{Cursor, PageRequest};

/// How many organizations one request looks into for workspaces.
const ORGANIZATIONS_PER_REQUEST: usize = 100;

/// Someone who lacks a second factor still sees the space's name, or they could not learn why they are shut out.
const MEMBERS: &[Presence] = &[Presence::Active, Presence::NeedsSecondFactor];

/// A walk over spaces in the order of their ids, which keeps a tenant's spaces together.
pub(super) struct Walk {
    kind: Kind,
    presences: &'static [Presence],
    limit: usize,
    pub(super) found: Vec<Space>,
    /// The last space looked at.
    pub(super) after: Option<SpaceId>,
    looked_at: usize,
    organizations: usize,
    settings_bytes: usize,
    /// Set when the walk stops with spaces left.
    pub(super) paused: bool,
}

impl Walk {
    fn new(kind: Kind, limit: usize, after: Option<SpaceId>) -> Self {
        let (presences, found) = (MEMBERS, Vec::new());
        Self {
            kind,
            presences,
            limit,
            found,
            after,
            looked_at: 0,
            organizations: 0,
            settings_bytes: 0,
            paused: false,
        }
    }

    fn batch(&self) -> usize {
        (self.limit + 1 - self.found.len()).max(self.looked_at.min(limits::PAGE_ITEMS / 4))
    }

    fn is_over(&mut self) -> bool {
        self.paused |= self.looked_at >= self.limit + limits::FILTER_ROWS;
        self.paused
    }

    async fn consider(&mut self, reader: &mut Reader, id: SpaceId) -> Result<()> {
        if self.paused || self.after >= Some(id) {
            return Ok(());
        }
        if let Some(space) = reader.space(id).await?.filter(|space| space.kind == self.kind)
            && self.presences.contains(&reader.my_access(&space).await?.presence)
        {
            if self.found.len() == self.limit || self.settings_bytes > limits::PAGE_BYTES {
                self.paused = true;
                return Ok(());
            }
            self.settings_bytes += space.settings_bytes;
            self.found.push(space);
        }
        self.after = Some(id);
        self.looked_at += 1;
        Ok(())
    }

    pub(super) async fn everywhere(&mut self, reader: &mut Reader) -> Result<()> {
        reader.identify([]).await?;
        let account = match reader.me()? {
            Principal::Key { space, .. } if space.is_root() => {
                return self.tenant(reader, space).await;
            }
            Principal::Key { space, .. } => return self.consider(reader, space).await,
            Principal::Person { id } => id,
        };
        let mut position = self.after.map(|id| members::position(id.tenant()));
        if let Some(id) = self.after {
            self.tenant(reader, id.tenant()).await?;
        }
        while !self.is_over() {
            let slice = reader
                .table()
                .slice(&members::seats(account), position.as_deref(), self.batch())
                .await?;
            let seats: Vec<Membership> = slice
                .items
                .into_iter()
                .map(|item| reader.unit.adopt(item))
                .collect::<Result<_>>()?;
            let live = seats.iter().filter(|seat| seat.is_live());
            let keys = live.flat_map(|seat| {
                [tenants::space(seat.space()).key, tenants::head(seat.space()).key]
            });
            reader.unit.load(Vec::from_iter(keys)).await?;
            for seat in seats {
                if seat.is_live() {
                    self.tenant(reader, seat.space()).await?;
                } else if !self.paused {
                    (self.after, self.looked_at) = (Some(seat.space()), self.looked_at + 1);
                }
            }
            let Some(last) = slice.last else { break };
            position = Some(last);
        }
        Ok(())
    }

    async fn tenant(&mut self, reader: &mut Reader, id: SpaceId) -> Result<()> {
        self.consider(reader, id).await?;
        let has_workspaces = reader.tenant(id).await?.is_some_and(|tenant| tenant.workspaces > 0);
        if self.kind == Kind::Workspace && has_workspaces && !self.paused {
            self.organizations += 1;
            self.paused = self.organizations > ORGANIZATIONS_PER_REQUEST;
            self.workspaces(reader, id).await?;
        }
        Ok(())
    }

    pub(super) async fn workspaces(
        &mut self,
        reader: &mut Reader,
        organization: SpaceId,
    ) -> Result<()> {
        let me = reader.me()?;
        let mut direct_memberships = true;
        if let Some(account) = me.account() {
            let Some(seat) = reader.membership(organization, account).await? else { return Ok(()) };
            direct_memberships = seat.workspaces() > 0;
            if seat.groups().is_empty() && (seat.is_guest() || !seat.managed().is_empty()) {
                let direct = reader.workspace_memberships(organization, account).await?;
                let ids: BTreeSet<SpaceId> = direct
                    .iter()
                    .filter(|it| it.is_live())
                    .map(|it| it.space())
                    .chain(seat.managed().iter().copied())
                    .collect();
                let ids = Vec::from_iter(ids.into_iter().filter(|id| Some(*id) > self.after));
                for ids in ids.chunks(self.batch()) {
                    self.consider_all(reader, ids, true).await?;
                }
                return Ok(());
            }
        }
        let mut position =
            Some(tenants::space_position(self.after.unwrap_or(organization).max(organization)));
        while position.is_some() && !self.is_over() {
            let slice = reader
                .table()
                .slice(&tenants::spaces(organization), position.as_deref(), self.batch())
                .await?;
            let adopt = |item| reader.unit.adopt::<Space>(item).map(|space| space.id);
            let ids: Vec<SpaceId> = slice.items.into_iter().map(adopt).collect::<Result<_>>()?;
            self.consider_all(reader, &ids, direct_memberships).await?;
            position = slice.last;
        }
        Ok(())
    }

    async fn consider_all(
        &mut self,
        reader: &mut Reader,
        ids: &[SpaceId],
        read_memberships: bool,
    ) -> Result<()> {
        if self.paused {
            return Ok(());
        }
        let me = reader.me()?;
        let keys = Vec::from_iter(ids.iter().flat_map(|id| access_keys(me, *id)));
        if let (Some(account), false) = (me.account(), read_memberships) {
            reader.unit.assume_absent(ids.iter().map(|id| members::membership(*id, account).key));
        }
        reader.unit.load(keys).await?;
        for id in ids {
            self.consider(reader, *id).await?;
        }
        Ok(())
    }

    pub(super) fn resume(list: &str, kind: Kind, request: &PageRequest) -> Result<Self> {
        let after = Cursor::decode(list, request.cursor.as_deref())?.after;
        let after = after.map(|id| id.parse().map_err(|_| Cursor::foreign())).transpose()?;
        Ok(Self::new(kind, request.limit, after))
    }
}

/// The caller's only space of `kind`. One where they are suspended counts if there is no other, so
/// that the refusal can say why.
pub(super) async fn only_one(reader: &mut Reader, kind: Kind) -> Result<Option<SpaceId>> {
    for presences in [MEMBERS, &[Presence::Suspended]] {
        let mut walk = Walk { presences, ..Walk::new(kind, 1, None) };
        walk.everywhere(reader).await?;
        if walk.paused {
            let header = kind.header();
            let detail = format!(
                "You are in more than one {}. Name one in the `{header}` header.",
                kind.as_str()
            );
            return Err(Error::new(Code::BadRequest, detail));
        }
        if let Some(space) = walk.found.first() {
            return Ok(Some(space.id));
        }
    }
    Ok(None)
}
