//! Listing, revoking and cleaning up a space's invitations.

use super::usable::addressee_keys;
use super::view::{InvitationView, is_within_reach};
use crate::commit::{Context, Reader, Tx};
use crate::domain::access::Access;
use crate::domain::action::Action;
use crate::domain::audit::Draft;
use crate::domain::error::{Result, refusal};
use crate::domain::id::{InvitationId, Principal};
use crate::domain::invitation::{Invitation, InvitationStatus};
use crate::domain::space::Space;
use crate::domain::time::Timestamp;
use crate::domain::{limits, permission};
use crate::service::space_ref::{CurrentSpace, SpaceRef};
use crate::store::records::invitations;
use crate::store::{Page, PageRequest};

#[derive(Clone, Copy, Debug)]
pub enum InvitationFilter {
    Only(InvitationStatus),
    AllButExpired,
    All,
}

impl InvitationFilter {
    fn keeps(self, status: InvitationStatus) -> bool {
        match self {
            Self::Only(wanted) => status == wanted,
            Self::AllButExpired => status != InvitationStatus::Expired,
            Self::All => true,
        }
    }

    /// By its record alone. One that is stored as pending may turn out to be of no use to anybody.
    fn may_keep(self, invitation: &Invitation, now: Timestamp) -> bool {
        self.keeps(invitation.status(now))
            || (invitation.is_live(now) && self.keeps(InvitationStatus::Revoked))
    }
}

fn is_listed(access: &Access, invitation: &Invitation, now: Timestamp) -> bool {
    invitation.purge_at() > now && is_within_reach(access, permission::INVITATIONS_LIST, invitation)
}

/// Oldest first.
pub async fn list(
    cx: &Context,
    at: &SpaceRef,
    filter: InvitationFilter,
    request: &PageRequest,
) -> Result<Page<InvitationView>> {
    let (mut reader, current) = cx.enter(at).await?;
    current.access.require(permission::INVITATIONS_LIST)?;
    let now = reader.now;
    let access = reader.view_with(&current.access, permission::INVITATIONS_LIST).await?;
    let keep = |_, it: &Invitation| filter.may_keep(it, now) && is_listed(&access, it, now);
    let Page { items: found, next } =
        reader.table().page(&[invitations::of_space(current.space.id)], request, keep).await?;

    load_views(&mut reader, &found, current.access.who).await?;
    let mut items = Vec::new();
    for invitation in found {
        let view = refusal(reader.managed_view(invitation).await)?.ok();
        items.extend(view.filter(|view| filter.keeps(view.status)));
    }
    Ok(Page { items, next })
}

/// How many invitations a filter keeps, over all pages, as far as one request may read.
pub async fn count(cx: &Context, at: &SpaceRef, filter: InvitationFilter) -> Result<usize> {
    Ok(list(cx, at, filter, &PageRequest::first(limits::FILTER_ROWS)).await?.items.len())
}

pub async fn get(cx: &Context, at: &SpaceRef, id: InvitationId) -> Result<InvitationView> {
    let (mut reader, current) = cx.enter(at).await?;
    let invitation = reader.invitation_in(&current, permission::INVITATIONS_LIST, id).await?;

    reader.managed_view(invitation).await
}

pub async fn revoke(cx: &Context, at: &SpaceRef, id: InvitationId) -> Result<InvitationView> {
    let also = |space| vec![invitations::invitation(space, id).key];
    cx.changes_in(at)
        .change(also, |mut tx, current| async move {
            let invitation = tx.invitation_in(&current, permission::INVITATIONS_REVOKE, id).await?;

            invitation.require_unsettled()?;
            let revoked = Invitation {
                state: InvitationStatus::Revoked,
                updated_at: tx.now,
                ..invitation.clone()
            };
            tx.unit.put(&revoked)?;
            let (before, after) =
                (tx.stored_view(invitation).await?, tx.managed_view(revoked).await?);
            tx.record(
                after.draft(Action::InvitationRevoked).change(before.describe(), after.describe()),
            )?;
            tx.done(after)
        })
        .await
}

#[derive(Debug, Default)]
pub struct CleanedUp {
    pub deleted: usize,
    /// Whether the request stopped before it had looked at every invitation.
    pub has_more: bool,
}

/// Deletes those that show as expired, revoked or declined.
pub async fn clean_up(cx: &Context, at: &SpaceRef) -> Result<CleanedUp> {
    const LOOKED_AT_PER_STEP: usize = 100;
    const DELETED_PER_STEP: usize = 20;
    const STEPS: usize = 50;
    let (mut deleted, mut request) = (0, PageRequest::first(LOOKED_AT_PER_STEP));
    for _ in 0..STEPS {
        let from = &request;
        let step = cx.change(at, |mut tx, current| async move {
            current.access.require(permission::INVITATIONS_REVOKE)?;
            let mut dead = dead_invitations(&mut tx, &current, from).await?;
            let is_page_done = dead.items.len() <= DELETED_PER_STEP;
            dead.items.truncate(DELETED_PER_STEP);
            delete_all(&mut tx, &current.space, &dead.items).await?;
            tx.done((dead, is_page_done))
        });

        let (dead, is_page_done) = step.await?;
        deleted += dead.items.len();
        if is_page_done {
            request.cursor = dead.next;
            if request.cursor.is_none() {
                return Ok(CleanedUp { deleted, has_more: false });
            }
        }
    }
    Ok(CleanedUp { deleted, has_more: true })
}

async fn dead_invitations(
    tx: &mut Tx,
    current: &CurrentSpace,
    from: &PageRequest,
) -> Result<Page<Invitation>> {
    let now = tx.now;
    let listing = tx.view_with(&current.access, permission::INVITATIONS_LIST).await?;
    let revoking = tx.view_with(&current.access, permission::INVITATIONS_REVOKE).await?;
    let may_be_dead = |_, it: &Invitation| {
        it.state != InvitationStatus::Accepted
            && is_listed(&listing, it, now)
            && is_within_reach(&revoking, permission::INVITATIONS_REVOKE, it)
    };
    let Page { items: found, next } =
        tx.table().page(&[invitations::of_space(current.space.id)], from, may_be_dead).await?;
    load_views(tx, &found, current.access.who).await?;

    let mut items = Vec::new();
    for invitation in found {
        if !refusal(tx.managed_view(invitation.clone()).await)?.is_ok_and(|view| view.is_valid) {
            items.push(invitation);
        }
    }
    Ok(Page { items, next })
}

async fn delete_all(tx: &mut Tx, space: &Space, dead: &[Invitation]) -> Result<()> {
    if dead.is_empty() {
        return Ok(());
    }
    tx.unit
        .load(Vec::from_iter(dead.iter().map(|it| invitations::invitation(it.space, it.id).key)))
        .await?;
    dead.iter().try_for_each(|invitation| tx.unit.delete(invitation))?;

    let ids = Vec::from_iter(dead.iter().map(|invitation| invitation.id));
    let draft = Draft::new(space.id, Action::InvitationsCleanedUp, space.kind.as_str(), space.id);
    tx.record(
        draft.named(&space.name).detail("deleted_count", ids.len()).detail("invitation_ids", &ids),
    )
}

/// Reads, in one round trip, what showing `found` to `who` takes.
async fn load_views(reader: &mut Reader, found: &[Invitation], who: Principal) -> Result<()> {
    let mut keys = Vec::from_iter(found.iter().flat_map(|it| reader.invitation_keys(it, &[who])));
    keys.extend(found.iter().filter(|it| it.is_live(reader.now)).flat_map(addressee_keys));
    reader.unit.load(keys).await
}
