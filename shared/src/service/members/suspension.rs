//! Suspending and reactivating members.

use super::find::MemberRef;
use crate::commit::Context;
use crate::domain::action::Action;
use crate::domain::error::Result;
use crate::domain::gate::Change;
use crate::domain::member::Member;
use crate::domain::membership::Status;
use crate::domain::permission;
use crate::domain::text::Message;
use crate::service::space_ref::SpaceRef;

/// `reason` is kept while the suspension lasts.
pub async fn set_suspended(
    cx: &Context,
    at: &SpaceRef,
    who: MemberRef,
    suspended: bool,
    reason: Option<&Message>,
) -> Result<Member> {
    cx.change_member(at, who, |mut tx, current| async move {
        current.access.require(permission::MEMBERS_UPDATE)?;
        let before = tx.member(&current.space, who).await?;
        let (space, account) = (current.space.id, before.membership.account());
        let change = match suspended {
            true => Change::Suspend { space, reason: reason.cloned() },
            false => Change::Reactivate { space },
        };
        if !tx.request(account, &change).await? {
            return tx.done(before);
        }

        // Lifting an admin's suspension can leave the directory's in its place.
        let member = tx.member_now(&current.space, account).await?;
        let action = match member.membership.status() {
            Status::Suspended => Action::OrgMemberSuspended,
            _ => Action::OrgMemberReactivated,
        };
        let mut draft = member.draft(action).change(before.describe(), member.describe());
        draft.subject.reason = member.suspension_reason().cloned();
        tx.record(draft)?;
        tx.done(member)
    })
    .await
}
