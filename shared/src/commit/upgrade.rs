//! Upgrades a tenant from stored format 1, before its first change.
//!
//! Deciding a change to a person reads their own format 1 marks anyway. This walk puts each person's
//! under their addresses too, where they bind a second account, and notes on each list which workspaces
//! have an exclusion for it. It removes nothing, and can be repeated.

use super::batch::Batch;
use super::transaction::Tx;
use crate::domain::action::Action;
use crate::domain::audit::Entry;
use crate::domain::directory::DirectoryUser;
use crate::domain::error::Result;
use crate::domain::gate::format_1::{self, Exclusion};
use crate::domain::id::AccountId;
use crate::domain::job::{Cleanup, Job, Progress, Task};
use crate::domain::membership::Membership;
use crate::domain::time::Position;
use crate::store::records::log::Trail;
use crate::store::records::{directory, members, tenants};
use crate::store::{Item, PageRequest, Record, decode, type_of};

const ITEMS_PER_READ: usize = 250;
const READS_PER_STEP: usize = 4;
/// One person's lists and their user's pointers, with the room that a former address's list leaves free.
const PERSON_ACTIONS: usize = 56;

impl Tx {
    /// Commits the first step, which is all of it for a small tenant, and leaves the rest to a job.
    pub(super) async fn start_upgrade(&mut self) -> Result<()> {
        self.tenant.upgraded = Some(self.tenant.log);
        if let Some(progress) = self.upgrade_some(&Progress::default()).await? {
            let task = Task::Cleanup { cleanup: Cleanup::Upgrade { tenant: self.tenant.id } };
            let job = Job { progress, ..Job::new(task, self.now) };
            self.unit.put(&job)?;
        }
        self.commit().await
    }

    /// Stages as much as fits, and returns where to go on from. None means that the upgrade is done.
    pub async fn upgrade_some(&mut self, from: &Progress) -> Result<Option<Progress>> {
        let tenant = self.tenant.id;
        let ranges = [
            tenants::all_belongings(tenant),
            members::everyone_in(tenant),
            directory::users(tenant),
        ];
        let mut at = from.clone();
        for _ in 0..READS_PER_STEP {
            let Some(mut batch) = Batch::over(&self.table(), &ranges, &at, ITEMS_PER_READ).await?
            else {
                return Ok(None);
            };
            while let Some(item) = batch.next_if(self.has_room_for(PERSON_ACTIONS)) {
                self.upgrade_item(item).await?;
            }
            if !batch.is_done() {
                return Ok(batch.progress());
            }
            at = batch.progress().unwrap_or_default();
        }
        Ok(Some(at))
    }

    async fn upgrade_item(&mut self, item: Item) -> Result<()> {
        match type_of(&item) {
            Exclusion::TYPE => self.note_exclusion(&decode(item)?).await,
            Membership::TYPE => {
                let membership: Membership = decode(item)?;
                let is_marked = format_1::holds_back(&membership);
                if is_marked { self.upgrade_standing(membership.account()).await } else { Ok(()) }
            }
            DirectoryUser::TYPE => self.upgrade_user(item).await,
            _ => Ok(()),
        }
    }

    async fn upgrade_standing(&mut self, account: AccountId) -> Result<()> {
        let head = self.tenant.clone();
        let mut reading = self.read_whole_standing(&head, account).await?;
        if let Some(seat) = reading.standing.seat().filter(|seat| !seat.managed().is_empty())
            && let Some(since) = self.last_role_change(seat).await?
        {
            format_1::date_confinement(&mut reading.standing, &self.roles, since);
        }
        self.put_restrictions(&reading.lists, &reading.standing.restrictions).await.map(drop)
    }

    /// None if they have had the same roles and the same reach since they joined.
    async fn last_role_change(&self, seat: &Membership) -> Result<Option<Position>> {
        let id = seat.id().to_string();
        let newest_first = [Trail::Resource(&id).range(seat.space(), Some(seat.joined().at), None)];
        let is_one = |_, entry: &Entry| entry.facts.action == Action::OrgMemberRoleChanged.as_str();
        let found = self.table().page(&newest_first, &PageRequest::first(1), is_one).await?;
        Ok(found.items.first().map(|entry| entry.facts.position))
    }

    async fn note_exclusion(&mut self, exclusion: &Exclusion) -> Result<()> {
        if exclusion.space.is_root() {
            return Ok(());
        }
        let mut list = self.restriction_list(exclusion.space.tenant(), &exclusion.who).await?;
        list.note_exclusion_in(exclusion.space);
        self.put_restriction_list(list).await
    }

    async fn upgrade_user(&mut self, item: Item) -> Result<()> {
        let user: DirectoryUser = decode(item.clone())?;
        if directory::has_pointers_beyond_format_1(&user) {
            self.unit.restore_pointers::<DirectoryUser>(item).await?;
        }

        // Only someone who is missing from one of the user's groups has a restriction to take in.
        for account in user.accounts().filter(|_| !user.groups.is_empty()) {
            let seat = self.membership(user.organization, account).await?;
            if seat.is_some_and(|seat| !user.groups.is_subset(seat.groups())) {
                self.upgrade_standing(account).await?;
            }
        }
        Ok(())
    }
}
