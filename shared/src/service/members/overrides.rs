//! Permissions allowed or denied to one member, whatever their roles say.

use serde_json::json;

use super::find::MemberRef;
use crate::commit::{Context, Reader};
use crate::domain::access::{Access, Presence};
use crate::domain::action::Action;
use crate::domain::error::{Error, Result};
use crate::domain::gate::Change;
use crate::domain::membership::{Membership, Overrides};
use crate::domain::permission;
use crate::domain::rules::may_see_everyone;
use crate::domain::space::Kind;
use crate::service::space_ref::{CurrentSpace, SpaceRef};

/// A member's overrides in this space, and the access that results.
pub async fn get_overrides(
    cx: &Context,
    at: &SpaceRef,
    who: MemberRef,
) -> Result<(Overrides, Access)> {
    let (mut reader, current) = cx.enter(at).await?;
    reader.require_self_or(&current, who, permission::MEMBERS_LIST).await?;
    let (seat, access) = holder(&mut reader, &current, who).await?;
    Ok((access.overrides_on(&seat), access))
}

pub async fn set_overrides(
    cx: &Context,
    at: &SpaceRef,
    who: MemberRef,
    overrides: &Overrides,
) -> Result<(Overrides, Access)> {
    cx.change_member(at, who, |mut tx, current| async move {
        current.access.require(permission::MEMBERS_UPDATE_ROLE)?;
        let (seat, access) = holder(&mut tx, &current, who).await?;
        let (space, account) = (&current.space, seat.account());
        let before = access.overrides_on(&seat);

        let change = Change::SetOverrides { space: space.id, overrides: overrides.clone() };
        if tx.request(account, &change).await? {
            let member = match tx.membership(space.id, account).await? {
                Some(direct) => tx.present(space.kind, direct).await?,
                None => tx.present(Kind::Organization, seat).await?.seen_in(space.id),
            };
            let draft = member.draft(Action::OrgMemberPermissionsChanged);
            tx.record(draft.change(json!(before), json!(overrides)))?;
        }
        let access = tx.access_of(account, space).await?;
        tx.done((overrides.clone(), access))
    })
    .await
}

/// The seat and access of someone who is in the space by any path, or who is not and has overrides there
/// all the same. Those are for whoever manages members to see and lift.
async fn holder(
    reader: &mut Reader,
    current: &CurrentSpace,
    who: MemberRef,
) -> Result<(Membership, Access)> {
    let space = &current.space;
    if let Some(seat) = reader.find_seat(space, who).await? {
        let access = reader.access_of(seat.account(), space).await?;
        let has_some = access.overrides_on(&seat) != Overrides::default()
            && may_see_everyone(&current.access).is_ok();
        if access.presence != Presence::Outside || has_some {
            return Ok((seat, access));
        }
    }
    Err(Error::not_found("member"))
}
