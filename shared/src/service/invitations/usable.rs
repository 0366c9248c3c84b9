//! Whether an invitation can still be used, by anybody and by the person that it is for.

use std::collections::BTreeSet;

use super::view::{InvitationView, Target, highest_rank};
use crate::commit::Reader;
use crate::commit::addresses;
use crate::domain::account::Account;
use crate::domain::email::Email;
use crate::domain::error::{Code, Result, refusal};
use crate::domain::id::{AccountId, Principal, SpaceId};
use crate::domain::invitation::{Invitation, InvitationStatus, unusable};
use crate::domain::membership::Membership;
use crate::domain::permission;
use crate::domain::space::Space;
use crate::domain::tenant::Tenant;
use crate::store::Key;
use crate::store::records::{accounts, invitations, restrictions};

/// What telling whether its addressee can use `invitation` reads first.
pub(super) fn addressee_keys(invitation: &Invitation) -> Vec<Key> {
    let tenant = invitation.space.tenant();
    let keys = |email| {
        [invitations::recipient(tenant, email).key, restrictions::list(tenant, &email.digest()).key]
    };
    invitation.terms.email.iter().flat_map(keys).collect()
}

impl Reader {
    /// As its managers see it.
    pub(super) async fn managed_view(&mut self, invitation: Invitation) -> Result<InvitationView> {
        let mut view = self.stored_view(invitation).await?;
        let could_have_issued =
            refusal(self.may_issue(self.me()?, view.home(), &view.targets).await)?.is_ok();
        view.shows_code =
            could_have_issued && view.invitation.terms.allow_a_code(highest_rank(&view.targets));
        self.checked(view).await
    }

    /// `view` with its status as it is in effect.
    pub(super) async fn checked(&mut self, view: InvitationView) -> Result<InvitationView> {
        let is_valid = refusal(self.require_usable_by_addressee(&view).await)?.is_ok();
        let is_dead = view.status == InvitationStatus::Pending && !is_valid;
        let status = if is_dead { InvitationStatus::Revoked } else { view.status };
        Ok(InvitationView { is_valid, status, ..view })
    }

    /// Its expiry, its uses, its targets, and that its issuer may still grant it.
    pub(super) async fn require_usable(&mut self, view: &InvitationView) -> Result<()> {
        view.invitation.require_live(self.now)?;
        if view.targets.is_empty() {
            return Err(unusable(
                Code::InvitationVoid,
                "The workspaces of this invitation no longer exist",
            ));
        }

        // Coming back starts clean, for what somebody issued as well.
        let issue = &view.invitation.issue;
        let issuers_seat = match issue.by.account() {
            Some(issuer) => self.membership(view.root.id, issuer).await?,
            None => None,
        };
        let has_come_back = issuers_seat.is_some_and(|seat| seat.joined() > issue.position);
        if has_come_back
            || refusal(self.may_issue(issue.by, view.home(), &view.targets).await)?.is_err()
        {
            return Err(unusable(
                Code::InvitationVoid,
                "Whoever sent this invitation can no longer grant it",
            ));
        }
        Ok(())
    }

    /// Whether `who` may, at this moment, invite to `targets` from `home`.
    pub(super) async fn may_issue(
        &mut self,
        who: Principal,
        home: &Space,
        targets: &[Target],
    ) -> Result<()> {
        self.access(who, home).await?.require(permission::MEMBERS_INVITE)?;
        let spaces = BTreeSet::from_iter(targets.iter().map(|target| target.space.id));
        let grantor = self.grantor(who, home.id, spaces).await?;
        for Target { space, role } in targets {
            self.access(who, space).await?.require(permission::MEMBERS_INVITE)?;
            grantor.may_grant(role, space.id)?;
        }
        Ok(())
    }

    /// As [`Self::require_usable`], and that whoever holds its address has neither joined another way
    /// nor been shut out since. A suspension or full seats may pass, and do not count.
    pub(super) async fn require_usable_by_addressee(
        &mut self,
        view: &InvitationView,
    ) -> Result<()> {
        self.require_usable(view).await?;
        let head = self.tenant(view.root.id).await?;
        let Some((email, head)) = view.invitation.terms.email.as_ref().zip(head) else {
            return Ok(());
        };
        if !self.has_news_of(&head, view, email).await? {
            return Ok(());
        }

        let holders = self.holders_or_newcomer(email).await?;
        let mut verdict = Ok(());
        for holder in &holders {
            self.require_not_superseded(view, holder.id).await?;
            let (change, basis) = view.acceptance(&self.targets_not_joined(view, holder.id).await?);
            match refusal(self.would_allow(&head, holder, &change, basis).await)? {
                Err(error) if matches!(error.code, Code::InvitationVoid | Code::OutsideDomains) => {
                    verdict = Err(error)
                }
                _ => return Ok(()),
            }
        }
        verdict
    }

    /// Whether anything has happened to the address that could have ended the invitation. Most have
    /// none, and then its holders need not be looked up.
    async fn has_news_of(
        &mut self,
        head: &Tenant,
        view: &InvitationView,
        email: &Email,
    ) -> Result<bool> {
        self.unit.load(addressee_keys(&view.invitation)).await?;
        let recipient = self.unit.get(invitations::recipient(head.id, email)).await?;
        Ok(view.invitation.issue.position <= head.upgraded_at()
            || recipient.is_some_and(|it| !it.joined.is_empty())
            || !self.restriction_list(head.id, &email.digest()).await?.is_empty()
            || (head.security.confine_to_domains
                && !self.is_in_a_verified_domain(head.id, Some(email)).await?))
    }

    /// The accounts that hold `email`, or else the one that its holder would have on signing in.
    async fn holders_or_newcomer(&mut self, email: &Email) -> Result<Vec<Account>> {
        let mut holders = Vec::new();
        for id in addresses::with_proved_email(&self.table(), email).await? {
            holders.extend(self.unit.get(accounts::account(id)).await?);
        }
        if holders.is_empty() {
            holders.push(Account::yet_to_come(email, self.now));
        }
        Ok(holders)
    }

    pub(super) async fn targets_not_joined(
        &mut self,
        view: &InvitationView,
        account: AccountId,
    ) -> Result<Vec<Target>> {
        let mut missing = Vec::new();
        for target in &view.targets {
            if self.counted_membership(target.space.id, account).await?.is_none() {
                missing.push(target.clone());
            }
        }
        Ok(missing)
    }

    /// An invitation for an address is over once its holder has joined all its spaces by another way,
    /// even if they have left since.
    pub(super) async fn require_not_superseded(
        &mut self,
        view: &InvitationView,
        account: AccountId,
    ) -> Result<()> {
        let Invitation { id, terms, issue, .. } = &view.invitation;
        let Some(email) = &terms.email else { return Ok(()) };
        let recipient = self.unit.get(invitations::recipient(view.root.id, email)).await?;
        for space in view.targets.iter().map(|target| target.space.id) {
            let was_in = recipient
                .as_ref()
                .is_some_and(|it| it.has_joined_without(space, *id, issue.position));
            let membership = self.counted_membership(space, account).await?;
            if !was_in && membership.is_none_or(|it| it.invitation() == Some(*id)) {
                return Ok(());
            }
        }
        Err(unusable(
            Code::InvitationVoid,
            "The person whom this invitation is for has joined another way",
        ))
    }

    pub(super) async fn counted_membership(
        &mut self,
        space: SpaceId,
        account: AccountId,
    ) -> Result<Option<Membership>> {
        Ok(self.membership(space, account).await?.filter(Membership::is_counted))
    }
}
