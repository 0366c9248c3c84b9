//! The invitee's side: looking at an invitation, and accepting or declining it.

use super::find::{Locator, open, resolve};
use super::view::{InvitationView, Target};
use crate::commit::{Caller, Context, Decided, Reader, Tx};
use crate::domain::access::{Presence, suspended};
use crate::domain::account::Account;
use crate::domain::action::Action;
use crate::domain::audit::Subject;
use crate::domain::error::{Code, Error, Result, refusal};
use crate::domain::id::{AccountId, SpaceId};
use crate::domain::invitation::{Invitation, InvitationStatus, Proof};
use crate::domain::job::{Cleanup, Task};
use crate::service::jobs;
use crate::store::records::{invitations, members};
use crate::store::{Page, PageRequest};

#[derive(Debug)]
pub struct Validation {
    pub view: InvitationView,
    pub proof: Proof,
    /// Why it cannot be used.
    pub problem: Option<Error>,
}

#[derive(Debug)]
pub struct Accepted {
    /// Its targets show the roles that the caller now has, which an earlier membership may have set.
    pub view: InvitationView,
    pub already_member: bool,
}

fn unknown() -> Error {
    Error::new(
        Code::NotFound,
        "No such invitation. Check the link or code; resending ends the earlier ones.",
    )
}

/// None for an unknown invitation. It changes nothing, and needs no sign-in.
pub async fn validate(cx: &Context, locator: &Locator) -> Result<Option<Validation>> {
    let Some(reference) = resolve(cx, locator).await? else { return Ok(None) };
    let mut reader = Reader::new(cx);
    let Some((view, proof)) = open(&mut reader, &reference, &[]).await? else { return Ok(None) };
    let problem = refusal(reader.require_usable_by_addressee(&view).await)?.err();
    let view = reader.checked(view).await?;
    Ok(Some(Validation { view, proof, problem }))
}

pub async fn accept(cx: &Context, locator: &Locator) -> Result<Accepted> {
    as_invitee(cx, locator, |mut tx, mut view, account, proof| async move {
        let missing = tx.targets_not_joined(&view, account.id).await?;
        let is_spent = missing.is_empty() && has_used_it_up(&mut tx, &view, account.id).await?;
        if !is_spent {
            tx.require_usable(&view).await?;
        }
        view.invitation.require_mailbox(&account, proof)?;
        let account = if is_spent { account } else { note_proof(&mut tx, account, proof)? };

        if missing.is_empty() {
            require_not_suspended(&mut tx, &view, account.id).await?;
        } else {
            join(&mut tx, &mut view, &account, &missing).await?;
        }
        show_roles_held(&mut tx, &mut view, account.id).await?;
        tx.done(Accepted { view, already_member: missing.is_empty() })
    })
    .await
}

/// Accepting again is no error for whoever took the last use.
async fn has_used_it_up(tx: &mut Tx, view: &InvitationView, account: AccountId) -> Result<bool> {
    let mut came_by_it = false;
    for target in &view.targets {
        let membership = tx.counted_membership(target.space.id, account).await?;
        came_by_it |= membership.is_some_and(|it| it.invitation() == Some(view.invitation.id));
    }
    Ok(came_by_it && view.status == InvitationStatus::Accepted)
}

/// The mailed token proves the account's address. From then on, what is said of the address holds for it.
fn note_proof(tx: &mut Tx, mut account: Account, proof: Proof) -> Result<Account> {
    let unproved = account.profile.email.clone().filter(|_| account.admitting_email().is_none());
    if let Some(email) = unproved.filter(|_| proof == Proof::MailedToken) {
        account.note_mailed_proof(&email, tx.now);
        tx.unit.put(&account)?;
        tx.clean_up_after(Cleanup::ApplyProof { account: account.id })?;
    }
    Ok(account)
}

async fn join(
    tx: &mut Tx,
    view: &mut InvitationView,
    account: &Account,
    targets: &[Target],
) -> Result<()> {
    let spaces = Vec::from_iter(targets.iter().map(|target| target.space.id));
    tx.require_not_superseded(view, account.id).await?;
    wait_for_orphans(tx, &spaces, account.id).await?;

    let (change, basis) = view.acceptance(targets);
    tx.apply(account.id, &change, basis).await?;

    let before = view.describe();
    view.invitation.use_once(tx.now);
    view.status = view.invitation.status(tx.now);
    tx.unit.put(&view.invitation)?;

    // An address that nobody has proved may be a stranger's.
    if account.proved_email().is_some() {
        tx.enqueue(Task::WelcomeMail { account: account.id, spaces })?;
    }
    let draft =
        view.draft(Action::InvitationAccepted).about(Subject::person(account.id, &account.profile));
    tx.record(draft.detail("member_user_id", account.id).change(before, view.describe()))
}

/// A membership that has outlived the person's last seat is still counted in its groups, until a
/// cleanup job that is under way ends it. Beside several new memberships, one transaction of 100
/// actions has no room to recount those groups, so the acceptance is tried again.
async fn wait_for_orphans(tx: &mut Tx, spaces: &[SpaceId], account: AccountId) -> Result<()> {
    for space in spaces.iter().filter(|space| spaces.len() > 2 && !space.is_root()) {
        let stored = tx.unit.get(members::membership(*space, account)).await?;
        if stored.is_some_and(|orphan| !orphan.groups().is_empty()) {
            return Err(Error::contended());
        }
    }
    Ok(())
}

async fn show_roles_held(tx: &mut Tx, view: &mut InvitationView, account: AccountId) -> Result<()> {
    for target in &mut view.targets {
        if let Some(membership) = tx.membership(target.space.id, account).await? {
            let member = tx.present(target.space.kind, membership).await?;
            target.role = member.roles.first().unwrap_or(&target.role).clone();
        }
    }
    Ok(())
}

pub async fn decline(cx: &Context, locator: &Locator) -> Result<InvitationView> {
    as_invitee(cx, locator, |mut tx, mut view, account, proof| async move {
        if view.invitation.terms.email.is_none() {
            return Err(Error::forbidden(
                "An open invitation is for others too, so it cannot be declined. Ignore it.",
            ));
        }
        view.invitation.require_mailbox(&account, proof)?;
        if view.status != InvitationStatus::Declined {
            view.invitation.require_live(tx.now)?;
            let before = view.describe();
            (view.invitation.state, view.status) =
                (InvitationStatus::Declined, InvitationStatus::Declined);
            view.invitation.updated_at = tx.now;
            tx.unit.put(&view.invitation)?;
            tx.record(view.draft(Action::InvitationDeclined).change(before, view.describe()))?;
        }
        tx.done(view)
    })
    .await
}

/// The live invitations to the caller's verified email, oldest first.
pub async fn mine(cx: &Context, request: &PageRequest) -> Result<Page<InvitationView>> {
    let mut reader = Reader::new(cx);
    let account = reader.my_account().await?;
    let Some(email) = account.verified_email() else {
        return Ok(Page { items: Vec::new(), next: None });
    };
    let now = reader.now;
    let Page { items: found, next } = reader
        .table()
        .page(&[invitations::inbox(email)], request, |_, it: &Invitation| it.is_live(now))
        .await?;
    let keys =
        Vec::from_iter(found.iter().flat_map(|invitation| reader.invitation_keys(invitation, &[])));
    reader.unit.load(keys).await?;
    let mut items = Vec::new();
    for invitation in found {
        if let Some(view) = reader.invitation_view(invitation).await? {
            items.extend(Some(reader.checked(view).await?).filter(|view| view.is_valid));
        }
    }
    Ok(Page { items, next })
}

/// Commits a change by someone who holds an invitation, and may be in none of its spaces.
async fn as_invitee<T, Fut>(
    cx: &Context,
    locator: &Locator,
    decide: impl Fn(Tx, InvitationView, Account, Proof) -> Fut,
) -> Result<T>
where
    Fut: Future<Output = Result<Decided<T>>>,
{
    if !matches!(cx.caller, Caller::Person(_)) {
        Reader::new(cx).my_account().await?;
    }
    let (reference, decide) = (resolve(cx, locator).await?, &decide);
    if let Some(reference) = &reference {
        let attempt = |mut tx: Tx| async move {
            let me = tx.me()?;
            tx.identify([reference.place().key]).await?;
            let account = tx.my_account().await?;
            let (view, proof) = open(&mut tx, reference, &[me]).await?.ok_or_else(unknown)?;
            decide(tx, view, account, proof).await
        };
        if let Some(mut decided) = cx.commit_to(reference.tenant, attempt).await? {
            jobs::start_all(&cx.app, decided.tx.take_cleanups()).await;
            return Ok(decided.result);
        }
    }
    Reader::new(cx).identify([]).await?;
    Err(unknown())
}

/// A member who accepts again hears of their suspension, as on any other route.
async fn require_not_suspended(
    tx: &mut Tx,
    view: &InvitationView,
    account: AccountId,
) -> Result<()> {
    for target in &view.targets {
        if tx.access_of(account, &target.space).await?.presence == Presence::Suspended {
            return Err(suspended());
        }
    }
    Ok(())
}
