//! The access review: who holds what, where, and through which role or group.

use crate::commit::{Context, Reader, access_keys};
use crate::domain::access::Presence;
use crate::domain::account::Profile;
use crate::domain::error::Result;
use crate::domain::id::{AccountId, Principal, SpaceId};
use crate::domain::membership::{Membership, Status};
use crate::domain::permission;
use crate::domain::space::{Kind, Space};
use crate::service::space_ref::SpaceRef;
use crate::store::records::members::{self, Order, Section};
use crate::store::{Page, PageRequest};

/// One thing that one person holds.
#[derive(Clone, Debug)]
pub struct ReviewRow {
    pub account: AccountId,
    pub profile: Profile,
    pub status: Status,
    pub last_active: Option<String>,
    /// Where it applies, in words.
    pub place: String,
    /// A role, or the permissions of an override.
    pub holds: String,
    /// `membership`, `group: NAME`, `allowed`, `denied` or `suspended`.
    pub through: String,
}

/// For a workspace in an organization, it includes what people hold there through the organization.
pub async fn review(cx: &Context, at: &SpaceRef, request: &PageRequest) -> Result<Page<ReviewRow>> {
    let (mut reader, current) = cx.enter(at).await?;
    current.access.require_throughout(permission::AUDIT_VIEW)?;
    current.access.require_throughout(permission::MEMBERS_LIST)?;
    let (space, root) = (&current.space, current.space.id.tenant());
    let sections =
        [(root, Section::Members), (root, Section::Guests), (space.id, Section::Members)];
    let ranges = match space.id.is_root() {
        true => vec![members::everyone_in(root)],
        false => sections.map(|(id, section)| members::roster(id, section, Order::Joined)).into(),
    };
    let Page { items: found, next } =
        reader.table().page(&ranges, request, |_, it: &Membership| it.is_live()).await?;
    let keys = found.iter().flat_map(|it| {
        let spaces = it.overrides().keys().copied().chain([space.id, it.space()]);
        spaces.flat_map(|id| access_keys(Principal::Person { id: it.account() }, id))
    });
    reader.unit.load(Vec::from_iter(keys)).await?;
    reader.load_all_roles(root).await?;

    let mut items = Vec::new();
    for membership in found {
        items.extend(rows_of(&mut reader, space, &membership).await?);
    }
    Ok(Page { items, next })
}

/// A row before its place is put in words.
struct Source {
    /// None means the membership's own space and, for an organization, all its workspaces.
    place: Option<SpaceId>,
    holds: String,
    through: String,
}

async fn rows_of(
    reader: &mut Reader,
    reviewed: &Space,
    membership: &Membership,
) -> Result<Vec<ReviewRow>> {
    let (account, is_of_one_workspace) = (membership.account(), !reviewed.id.is_root());
    let seat = reader
        .membership(reviewed.id.tenant(), account)
        .await?
        .filter(|seat| membership.rests_on(seat));
    let Some((space, seat)) = reader.space(membership.space()).await?.zip(seat) else {
        return Ok(Vec::new());
    };
    if is_of_one_workspace
        && reader.access_of(account, reviewed).await?.presence == Presence::Outside
    {
        return Ok(Vec::new());
    }

    let mut sources = roles_of(reader, membership).await?;
    sources.extend(overrides_of(reader, membership).await?);
    if !is_of_one_workspace {
        sources.extend(suspensions_without_membership(reader, membership).await?);
    }
    sources
        .retain(|source| !is_of_one_workspace || source.place.is_none_or(|id| id == reviewed.id));

    let mut rows = Vec::new();
    for Source { place, holds, through } in sources {
        let applies_in = if is_of_one_workspace { reviewed.id } else { place.unwrap_or(space.id) };
        let status =
            if seat.is_suspended_in(applies_in) { Status::Suspended } else { seat.status() };
        let place = match place {
            Some(id) => reader.space(id).await?.map(|space| space.name.to_string()),
            None if space.kind == Kind::Organization => {
                Some(format!("{} and all its workspaces", space.name))
            }
            None => Some(space.name.to_string()),
        };
        let (profile, last_active) =
            (membership.profile().clone(), membership.last_active().map(|at| at.to_string()));
        rows.extend(place.map(|place| ReviewRow {
            account,
            profile,
            status,
            last_active,
            place,
            holds,
            through,
        }));
    }
    Ok(rows)
}

async fn roles_of(reader: &mut Reader, membership: &Membership) -> Result<Vec<Source>> {
    let places = places_of_roles(membership);
    let mut sources = Vec::new();
    for role in reader.roles.ranked(membership.roles()) {
        let source = |place: &Option<_>| Source {
            place: *place,
            holds: role.name.clone(),
            through: "membership".into(),
        };
        sources.extend(places.iter().map(source));
    }

    for group in reader.groups_of(membership).await? {
        let everywhere = group.roles.iter().map(|role| (None, role));
        let in_chosen = group.workspace_roles.iter().map(|(id, role)| (Some(*id), role));
        sources.extend(everywhere.chain(in_chosen).filter_map(|(place, role)| {
            let holds = reader.roles.get(*role)?.name.clone();
            Some(Source { place, holds, through: format!("group: {}", group.name) })
        }));
    }
    Ok(sources)
}

/// An organization's denials hold in all its workspaces, and its allowances go where its roles go.
async fn overrides_of(reader: &mut Reader, seat: &Membership) -> Result<Vec<Source>> {
    let mut sources = Vec::new();
    for id in seat.overrides().keys() {
        let Some(space) = reader.space(*id).await? else { continue };
        let overrides = reader.access_of(seat.account(), &space).await?.overrides_on(seat);
        let (allowed_in, denied_in) = match space.id == seat.space() {
            true => (places_of_roles(seat), vec![None]),
            false => (vec![Some(space.id)], vec![Some(space.id)]),
        };
        for (names, places, through) in
            [(&overrides.allow, allowed_in, "allowed"), (&overrides.deny, denied_in, "denied")]
        {
            let holds = Vec::from_iter(names.iter().map(|name| name.as_str())).join(" ");
            let source = |place| Source { place, holds: holds.clone(), through: through.into() };
            sources.extend(places.into_iter().filter(|_| !names.is_empty()).map(source));
        }
    }
    Ok(sources)
}

fn places_of_roles(membership: &Membership) -> Vec<Option<SpaceId>> {
    match membership.managed().is_empty() {
        true => vec![None],
        false => {
            membership.managed().iter().copied().chain([membership.space()]).map(Some).collect()
        }
    }
}

/// Where they have a membership, its own row says that they are suspended.
async fn suspensions_without_membership(
    reader: &mut Reader,
    seat: &Membership,
) -> Result<Vec<Source>> {
    let mut sources = Vec::new();
    for &workspace in seat.suspended_in().iter().filter(|id| seat.is_suspended_in(**id)) {
        if reader.membership(workspace, seat.account()).await?.is_none() {
            sources.push(Source {
                place: Some(workspace),
                holds: "no access".into(),
                through: "suspended".into(),
            });
        }
    }
    Ok(sources)
}
