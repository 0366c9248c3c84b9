//! The access review: who holds what, where, and through which role or group.

use crate::commit::{Context, Reader};
use crate::domain::account::Profile;
use crate::domain::error::Result;
use crate::domain::id::{AccountId, SpaceId};
use crate::domain::membership::{Membership, Status};
use crate::domain::permission::{self, Permissions};
use crate::domain::space::{Kind, Space};
use crate::service::space_ref::SpaceRef;
use crate::store::records::members::{self, Order, Section};
use crate::store::records::tenants;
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
    /// `membership`, `group: NAME`, `allowed` or `denied`.
    pub through: String,
}

/// For a workspace in an organization, it includes what people hold there through the organization.
pub async fn review(cx: &Context, at: &SpaceRef, request: &PageRequest) -> Result<Page<ReviewRow>> {
    let (mut reader, current) = cx.enter(at).await?;
    current.access.require_throughout(permission::AUDIT_VIEW)?;
    current.access.require_throughout(permission::MEMBERS_LIST)?;
    let (space, root) = (&current.space, current.space.id.tenant());
    let ranges = match space.id.is_root() {
        true => vec![members::everyone_in(root)],
        false => {
            [root, space.id].map(|id| members::roster(id, Section::Members, Order::Joined)).into()
        }
    };
    let Page { items: found, next } =
        reader.table().page(&ranges, request, |_, it: &Membership| it.is_live()).await?;
    let keys = found
        .iter()
        .flat_map(|it| [tenants::space(it.space).key, members::seat(root, it.account).key]);
    reader.unit.load(Vec::from_iter(keys)).await?;
    reader.load_all_roles(root).await?;
    let mut items = Vec::new();
    for membership in found {
        items.extend(holdings(&mut reader, space, membership).await?);
    }
    Ok(Page { items, next })
}

async fn holdings(
    reader: &mut Reader,
    reviewed: &Space,
    membership: Membership,
) -> Result<Vec<ReviewRow>> {
    let Some(space) = reader.space(membership.space).await? else { return Ok(Vec::new()) };
    let seat = reader.unit.get(members::seat(space.id, membership.account)).await?;
    let status = membership.status_under(seat.as_ref());
    let bears_on = |id: SpaceId| reviewed.id.is_root() || id == reviewed.id;
    let everywhere = if space.kind == Kind::Organization {
        format!("{} and all its workspaces", space.name)
    } else {
        space.name.to_string()
    };

    // Where, what, and through what.
    let mut rows: Vec<(Option<SpaceId>, String, String)> = Vec::new();
    for role in reader.roles.ranked(&membership.roles) {
        let confined_to = membership.managed.iter().chain([&space.id]).map(|id| Some(*id));
        let places = if membership.managed.is_empty() { vec![None] } else { confined_to.collect() };
        rows.extend(
            places.into_iter().map(|place| (place, role.name.clone(), "membership".into())),
        );
    }
    for group in reader.groups_of(&membership).await? {
        let carried = group
            .roles
            .iter()
            .map(|role| (None, role))
            .chain(group.workspace_roles.iter().map(|(id, role)| (Some(*id), role)));
        rows.extend(carried.filter_map(|(place, role)| {
            Some((place, reader.roles.get(*role)?.name.clone(), format!("group: {}", group.name)))
        }));
    }
    for (id, overrides) in &membership.overrides {
        let row = |(names, through): (&Permissions, &str)| {
            let names = Vec::from_iter(names.iter().map(|name| name.as_str()));
            (!names.is_empty()).then(|| {
                (Some(*id).filter(|id| *id != space.id), names.join(" "), through.to_owned())
            })
        };
        rows.extend(
            [(&overrides.allow, "allowed"), (&overrides.deny, "denied")]
                .into_iter()
                .filter_map(row),
        );
    }

    let mut holdings = Vec::new();
    for (place, holds, through) in rows
        .into_iter()
        .filter(|(place, ..)| status != Status::Removed && place.is_none_or(bears_on))
    {
        let place = match place {
            Some(id) => reader.space(id).await?.map(|space| space.name.to_string()),
            None => Some(everywhere.clone()),
        };
        let (account, profile, last_active) = (
            membership.account,
            membership.profile.clone(),
            membership.last_active.map(|at| at.to_string()),
        );
        holdings.extend(place.map(|place| ReviewRow {
            account,
            profile,
            status,
            last_active,
            place,
            holds,
            through,
        }));
    }
    Ok(holdings)
}
