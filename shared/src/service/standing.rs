//! What use cases share in putting a change to the gate.

use crate::commit::Tx;
use crate::domain::error::{Error, Result};
use crate::domain::gate::{Basis, Change};
use crate::domain::id::AccountId;
use crate::domain::job::Cleanup;
use crate::domain::member::Member;
use crate::domain::space::Space;
use crate::store::records::members;

impl Tx {
    /// Makes a change on the caller's own authority. Returns whether that changed anything.
    pub(super) async fn request(&mut self, account: AccountId, change: &Change) -> Result<bool> {
        let basis = Basis::Request(self.me()?);
        self.apply(account, change, basis).await
    }

    /// The record of `account` in `space` as the changes so far have left it, even if it has ended.
    pub(super) async fn member_now(&mut self, space: &Space, account: AccountId) -> Result<Member> {
        let stored = self.unit.get(members::membership(space.id, account)).await?;
        self.present(space.kind, stored.ok_or_else(|| Error::not_found("member"))?).await
    }

    /// Follows the end of `member`'s seat by ending the memberships that rested on it. What does not
    /// fit beside the audit entry is left to a cleanup job.
    pub(super) async fn end_workspaces_of(&mut self, member: &Member) -> Result<()> {
        let (tenant, account) = (member.membership.space(), member.membership.account());
        if member.membership.workspaces() > 0 && !self.end_orphans(account).await? {
            self.clean_up_after(Cleanup::EndOrphans { tenant, account })?;
        }
        Ok(())
    }
}
