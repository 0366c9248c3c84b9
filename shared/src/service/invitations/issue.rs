//! Creating and resending invitations.

use serde_json::Value;

use super::recipients;
use super::view::{InvitationView, Target, highest_rank, is_within_reach};
use crate::commit::addresses::Holders;
use crate::commit::{Context, Tx};
use crate::domain::action::Action;
use crate::domain::email::Email;
use crate::domain::error::{Code, Error, Result, at_most, refusal};
use crate::domain::id::{self, AccountId, InvitationId, Principal, SpaceId};
use crate::domain::invitation::{Invitation, InvitationStatus, Terms, mint_token};
use crate::domain::job::Task;
use crate::domain::mail_quota::{DailyCount, Recipient};
use crate::domain::membership::Membership;
use crate::domain::role::RoleRef;
use crate::domain::space::{Space, SpaceName};
use crate::domain::tenant::Tenant;
use crate::domain::text::Message;
use crate::domain::{limits, permission};
use crate::service::space_ref::{CurrentSpace, SpaceRef};
use crate::store::records::{accounts as account_keys, invitations, tenants};

/// An invitation that is asked for. A role of None means the space's default.
#[derive(Clone, Debug)]
pub struct Offer {
    pub email: Option<Email>,
    /// Set if it admits to the space itself.
    pub space_role: Option<Option<RoleRef>>,
    /// The chosen workspaces of an organization.
    pub workspaces: Vec<(SpaceName, Option<RoleRef>)>,
    pub days: u32,
    pub max_uses: Option<u32>,
    pub message: Option<Message>,
}

impl Default for Offer {
    /// One use of the space's default role, for the usual time.
    fn default() -> Self {
        let days = limits::DEFAULT_INVITATION_DAYS;
        Self {
            email: None,
            space_role: Some(None),
            workspaces: Vec::new(),
            days,
            max_uses: Some(1),
            message: None,
        }
    }
}

pub async fn create(cx: &Context, at: &SpaceRef, offer: &Offer) -> Result<InvitationView> {
    let mut changes = cx.changes_in(at);
    let (holders, ()) = &tokio::try_join!(
        Holders::of(&cx.app.table, Vec::from_iter(&offer.email)),
        changes.begin()
    )?;
    let decide = |mut tx: Tx, current: CurrentSpace| async move {
        current.access.require(permission::MEMBERS_INVITE)?;
        recipients::load(&mut tx, holders, current.space.id).await?;
        let view = stage(&mut tx, &current, offer, holders).await?;
        tx.done(view)
    };
    changes.create(0, |space| recipients::keys(holders, space), decide).await
}

/// Makes new secrets, ends the old ones, restarts the expiry, and makes the caller the issuer.
pub async fn resend(cx: &Context, at: &SpaceRef, id: InvitationId) -> Result<InvitationView> {
    let also = |space| vec![invitations::invitation(space, id).key];
    cx.changes_in(at)
        .create(0, also, |mut tx, current| async move {
            let invitation = tx.invitation_in(&current, permission::MEMBERS_INVITE, id).await?;
            let old = tx.stored_view(invitation).await?;
            old.invitation.require_unsettled()?;
            if old.targets.is_empty() {
                return Err(Error::new(
                    Code::NotPending,
                    "Its workspaces are deleted. Create a new invitation.",
                ));
            }
            let terms = old.invitation.terms.clone();
            let (table, emails) = (tx.table(), Vec::from_iter(&terms.email));
            let sent = Vec::from_iter(
                emails.iter().map(|it| invitations::recipient(current.space.id, it).key),
            );
            let (holders, ()) = tokio::try_join!(Holders::of(&table, emails), tx.unit.load(sent))?;
            recipients::load(&mut tx, &holders, old.home().id).await?;
            let view =
                issue(&mut tx, old.home(), &old.targets, terms, Some(&old.invitation), &holders)
                    .await?;
            tx.record(
                view.draft(Action::InvitationResent).change(old.describe(), view.describe()),
            )?;
            tx.done(view)
        })
        .await
}

pub(super) async fn stage(
    tx: &mut Tx,
    current: &CurrentSpace,
    offer: &Offer,
    holders: &Holders,
) -> Result<InvitationView> {
    at_most("project_ids", &offer.workspaces, limits::INVITATION_WORKSPACES, "workspaces")?;
    let mut targets = Vec::new();
    if let Some(wanted) = &offer.space_role {
        let role = tx.role_or_default(&current.space, "role", wanted.as_ref()).await?;
        targets.push(Target { space: current.space.clone(), role });
    }
    let names = Vec::from_iter(offer.workspaces.iter().map(|(name, _)| name.clone()));
    let workspaces =
        tx.workspaces_of(current.space.id, "project_ids", &names, &[current.access.who]).await?;
    for (space, (_, wanted)) in workspaces.into_iter().zip(&offer.workspaces) {
        let role = tx.role_or_default(&space, "project_role", wanted.as_ref()).await?;
        targets.push(Target { space, role });
    }
    let terms = Terms {
        email: offer.email.clone(),
        grants: targets.iter().map(|target| (target.space.id, target.role.id)).collect(),
        days: offer.days,
        max_uses: offer.max_uses,
        message: offer.message.clone(),
    };
    let view = issue(tx, &current.space, &targets, terms, None, holders).await?;
    tx.record(view.draft(Action::InvitationCreated).change(Value::Null, view.describe()))?;
    Ok(view)
}

/// Stages an invitation, new or `replacing` an earlier issue. A refusal stages nothing.
async fn issue(
    tx: &mut Tx,
    home: &Space,
    targets: &[Target],
    terms: Terms,
    replacing: Option<&Invitation>,
    holders: &Holders,
) -> Result<InvitationView> {
    let (me, now) = (tx.me()?, tx.now);
    tx.may_issue(me, home, targets).await?;
    tx.tenant.takes_members()?;
    let id = replacing.map_or_else(|| InvitationId(id::fresh()), |old| old.id);
    let link = mint_token(home.id, id);
    let issuer = (me, tx.identify([]).await?.name());
    let invitation = Invitation {
        id,
        space: home.id,
        issue: terms.issue(&link, issuer, highest_rank(targets), tx.position())?,
        terms,
        state: InvitationStatus::Pending,
        use_count: replacing.map_or(0, |old| old.use_count),
        created_at: replacing.map_or(now, |old| old.created_at),
        updated_at: now,
    };
    if let Some(email) = &invitation.terms.email {
        require_not_a_member(tx, targets, holders.accounts(email)).await?;
        require_allowed_address(tx, email, targets, holders.accounts(email)).await?;
        queue_mail(tx, &invitation, email).await?;
    }
    tx.unit.put(&invitation)?;
    let view = tx.stored_view(invitation).await?;
    let shows_code = view.invitation.terms.allow_a_code(highest_rank(targets));
    Ok(InvitationView { link: Some(link), shows_code, is_valid: true, ..view })
}

async fn require_not_a_member(
    tx: &mut Tx,
    targets: &[Target],
    accounts: &[AccountId],
) -> Result<()> {
    for account in accounts {
        let mut everywhere = true;
        for target in targets {
            everywhere &= tx
                .membership(target.space.id, *account)
                .await?
                .as_ref()
                .is_some_and(Membership::is_counted);
        }
        if everywhere {
            return Err(Error::new(
                Code::AlreadyMember,
                "That address is already a member. Change their role instead.",
            ));
        }
    }
    Ok(())
}

/// Where the organization confines itself to its domains, that binds whom an invitation would bring in,
/// and not someone who is in already.
async fn require_allowed_address(
    tx: &mut Tx,
    email: &Email,
    targets: &[Target],
    holders: &[AccountId],
) -> Result<()> {
    let Tenant { id: root, security, .. } = tx.tenant;
    if !security.confine_to_domains {
        return Ok(());
    }
    let is_to_the_root = targets.iter().any(|target| target.space.id == root);
    for account in holders {
        if tx
            .membership(root, *account)
            .await?
            .is_some_and(|seat| seat.is_counted() || !is_to_the_root)
        {
            return Ok(());
        }
    }
    security.allows_newcomer(tx.is_in_a_verified_domain(root, Some(email)).await?)
}

/// Returns the earlier invitations that have not expired or been settled, unless one blocks `new`.
async fn require_none_pending(
    tx: &mut Tx,
    new: &Invitation,
    earlier: &[InvitationId],
) -> Result<Vec<InvitationId>> {
    let (root, now) = (tx.tenant.id, tx.now);
    let mut live = Vec::new();
    for &id in earlier.iter().filter(|id| **id != new.id) {
        let stored = tx.unit.get(invitations::invitation(root, id)).await?;
        let Some(other) = stored.filter(|it| it.is_live(now)) else { continue };
        live.push(id);

        // One that the caller cannot see, or that nobody can use, must not stand in their way.
        let overlaps = other.terms.grants.keys().any(|space| new.terms.grants.contains_key(space));
        if overlaps
            && is_in_sight(tx, new.space, &other).await?
            && refusal(tx.managed_view(other).await)?.is_ok_and(|view| view.is_valid)
        {
            let detail = format!(
                "That address already has a pending invitation, {id}. Resend or revoke it."
            );
            return Err(Error::new(Code::AlreadyInvited, detail));
        }
    }
    Ok(live)
}

/// Whether the caller, in `space`, has business with `invitation`.
async fn is_in_sight(tx: &mut Tx, space: SpaceId, invitation: &Invitation) -> Result<bool> {
    let Some(root) = tx.space(space).await?.filter(|it| it.id.is_root()) else {
        return Ok(invitation.space == space);
    };
    let access = tx.my_access(&root).await?;
    let view = tx.view_with(&access, permission::INVITATIONS_LIST).await?;
    Ok(is_within_reach(&view, permission::INVITATIONS_LIST, invitation))
}

/// Queues the mail, unless a pending invitation blocks this one or a daily limit is reached.
async fn queue_mail(tx: &mut Tx, invitation: &Invitation, email: &Email) -> Result<()> {
    let (tenant, now) = (tx.tenant.id, tx.now);
    let recipient = tx.unit.get(invitations::recipient(tenant, email)).await?;
    let (sent, earlier, mut joined) =
        recipient.map(|it| (it.sent, it.invitations, it.joined)).unwrap_or_default();
    let mut live = require_none_pending(tx, invitation, &earlier).await?;
    if live.is_empty() {
        joined.clear();
    }
    live.insert(0, invitation.id);

    let sent = sent.plus_one(limits::MAIL_PER_RECIPIENT_DAY, "to one address", now)?;
    let by_tenant =
        tx.tenant.mail_sent.plus_one(limits::MAIL_PER_TENANT_DAY, "from one tenant", now)?;
    count_for_inviter(tx).await?;

    tx.tenant.mail_sent = by_tenant;
    let keep_until = now.plus_days(*limits::INVITATION_DAYS.end() + 1);
    tx.unit.put(&Recipient {
        tenant,
        address: email.digest(),
        sent,
        invitations: live,
        joined,
        keep_until,
    })?;
    tx.enqueue(Task::InvitationMail {
        tenant,
        invitation: invitation.id,
        issue: invitation.issue.position.seq,
    })
}

async fn count_for_inviter(tx: &mut Tx) -> Result<()> {
    let now = tx.now;
    let plus_one =
        |count: DailyCount| count.plus_one(limits::MAIL_PER_INVITER_DAY, "from one inviter", now);
    match tx.me()? {
        Principal::Person { id } => {
            let mut account =
                tx.unit.get(account_keys::account(id)).await?.ok_or_else(Error::contended)?;
            account.mail_sent = plus_one(account.mail_sent)?;
            tx.unit.put(&account)
        }
        Principal::Key { space, id } => {
            let mut key =
                tx.unit.get(tenants::api_key(space, id)).await?.ok_or_else(Error::contended)?;
            key.mail_sent = plus_one(key.mail_sent)?;
            tx.unit.put(&key)
        }
    }
}
