//! A directory's word passes over an owner whom it cannot act on. It is carried out once it can.

use super::transaction::Tx;
use crate::domain::account::Account;
use crate::domain::error::{Code, Error, Result};
use crate::domain::gate::{Basis, Standing};
use crate::domain::id::AccountId;
use crate::domain::job::Cleanup;
use crate::domain::restriction::Restriction;

impl Tx {
    /// Notes it on the head if `refusal` kept a directory from letting the last owner go.
    pub(super) fn note_sparing(&mut self, account: AccountId, basis: Basis<'_>, refusal: &Error) {
        let is_a_directorys =
            matches!(basis, Basis::Directory { .. } | Basis::DirectoryDeletion { .. });
        if is_a_directorys && refusal.code == Code::LastOwner {
            self.tenant.spared_owner = Some(account);
        }
    }

    /// For when the tenant has a second owner.
    pub(super) async fn stop_sparing_the_last_owner(&mut self) -> Result<()> {
        let (tenant, has_another) = (self.tenant.id, self.tenant.active_owners > 1);
        let Some(account) = self.tenant.spared_owner.take_if(|_| has_another) else {
            return Ok(());
        };
        self.clean_up_once(Cleanup::ApplyProof { account })?;
        match self.linked_user(tenant, account).await? {
            Some(user) => {
                self.clean_up_once(Cleanup::ReachAccounts { tenant, user: user.id, deleted: None })
            }
            None => Ok(()),
        }
    }

    /// A directory's deletion or move may have spared somebody as an owner. If they are one no longer in
    /// `standing`, which is not staged yet, a job carries it out.
    pub(super) async fn stop_sparing_a_former_owner(
        &mut self,
        standing: &Standing,
        account: Option<&Account>,
    ) -> Result<()> {
        let Some(seat) = standing.seat().filter(|seat| !seat.is_owner()) else { return Ok(()) };
        let (tenant, id) = (seat.space(), standing.account);
        if !self.membership(tenant, id).await?.is_some_and(|it| it.is_owner()) {
            return Ok(());
        }

        let granted = seat.granted().unwrap_or(seat.joined());
        let is_deleted = |it: &Restriction| it.is_a_directorys_deletion() && it.since > granted;
        if standing.restrictions.iter().any(is_deleted) {
            self.clean_up_once(Cleanup::ApplyProof { account: id })?;
        }
        let Some(account) = account.filter(|_| self.tenant.directory_users > 0) else {
            return Ok(());
        };
        match self.linked_user(tenant, id).await?.filter(|user| user.may_replace(account)) {
            Some(user) => {
                self.clean_up_once(Cleanup::ReachAccounts { tenant, user: user.id, deleted: None })
            }
            None => Ok(()),
        }
    }
}
