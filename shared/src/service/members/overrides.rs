//! Permissions allowed or denied to one member, whatever their roles say.

use serde_json::json;

use super::find::MemberRef;
use crate::commit::{Context, Reader};
use crate::domain::access::{Access, Presence};
use crate::domain::action::Action;
use crate::domain::audit::Effect;
use crate::domain::error::{Error, Result};
use crate::domain::membership::{Membership, Overrides};
use crate::domain::role::Rank;
use crate::domain::rules::{EVERYWHERE, may_change_role_of, may_pass_on};
use crate::domain::space::Space;
use crate::domain::{limits, permission};
use crate::service::space_ref::SpaceRef;

/// A member's overrides in this space, and the access that results.
pub async fn get_overrides(
    cx: &Context,
    at: &SpaceRef,
    who: MemberRef,
) -> Result<(Overrides, Access)> {
    let (mut reader, current) = cx.enter(at).await?;
    reader.require_self_or(&current, who, permission::MEMBERS_LIST).await?;
    let (mut seat, access) = holder(&mut reader, &current.space, who).await?;
    Ok((seat.overrides.remove(&current.space.id).unwrap_or_default(), access))
}

pub async fn set_overrides(
    cx: &Context,
    at: &SpaceRef,
    who: MemberRef,
    after: &Overrides,
) -> Result<(Overrides, Access)> {
    cx.change_member(at, who, |mut tx, current| async move {
        current.access.require(permission::MEMBERS_UPDATE_ROLE)?;
        let space = &current.space;
        let (mut seat, target) = holder(&mut tx, space, who).await?;
        may_change_role_of(&current.access, &target)?;
        if target.rank == Rank::OWNER && !after.deny.is_empty() {
            return Err(Error::forbidden("An owner cannot be denied. Change their role first."));
        }
        if !after.deny.is_empty() {
            tx.require_right_to_restrict(space, seat.account).await?;
        }
        tx.forget_deleted_workspaces(&mut seat).await?;
        // Lifting a denial grants as surely as an allowance does.
        let before = seat.overrides.get(&space.id).cloned().unwrap_or_default();
        let allowed = Vec::from_iter(after.allow.difference(&before.allow));
        may_pass_on(
            &current.access,
            allowed,
            if space.id.is_root() { &seat.managed } else { EVERYWHERE },
        )?;
        let lifted = before
            .deny
            .difference(&after.deny)
            .filter(|name| cx.app.catalogue.find(name.as_str()).is_some());
        may_pass_on(&current.access, Vec::from_iter(lifted), EVERYWHERE)?;

        if before != *after {
            seat.set_overrides(space.id, after.clone());
            if seat.overrides.len() > limits::SPACES_WITH_OVERRIDES {
                return Err(Error::limit_reached(
                    limits::SPACES_WITH_OVERRIDES,
                    "spaces with overrides for one member",
                ));
            }
            tx.save(&seat).await?;
            tx.effects = vec![Effect::Changed { space: space.id, account: seat.account }];
            let direct = tx.membership(space.id, seat.account).await?;
            let membership =
                direct.unwrap_or_else(|| Membership { space: space.id, ..seat.clone() });
            let draft =
                tx.present(space, membership).await?.draft(Action::OrgMemberPermissionsChanged);
            tx.record(draft.change(json!(before), json!(after)))?;
        }
        let access = tx.access_of(seat.account, space).await?;
        tx.done((after.clone(), access))
    })
    .await
}

/// The seat and access of someone who is in `space` by any path.
async fn holder(
    reader: &mut Reader,
    space: &Space,
    who: MemberRef,
) -> Result<(Membership, Access)> {
    if let Some(seat) = reader.find_seat(space, who).await? {
        let access = reader.access_of(seat.account, space).await?;
        if access.presence != Presence::Outside {
            return Ok((seat, access));
        }
    }
    Err(Error::not_found("member"))
}
