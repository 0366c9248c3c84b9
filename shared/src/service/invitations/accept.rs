//! The invitee's side: looking at an invitation, and accepting or declining it.

use super::find::{Locator, open, resolve};
use super::view::{InvitationView, Target};
use crate::commit::{Caller, Context, Decided, Reader, Tx};
use crate::domain::access::{Presence, suspended};
use crate::domain::account::Account;
use crate::domain::action::Action;
use crate::domain::audit::Subject;
use crate::domain::error::{Code, Error, Result, refusal};
use crate::domain::invitation::{Invitation, InvitationStatus, Proof};
use crate::domain::job::Task;
use crate::domain::membership::{Membership, Status};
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
    let problem = refusal(reader.require_usable(&view).await)?.err();
    Ok(Some(Validation { view, proof, problem }))
}

pub async fn accept(cx: &Context, locator: &Locator) -> Result<Accepted> {
    as_invitee(cx, locator, |mut tx, mut view, account, proof| async move {
        let mut missing = Vec::new();
        let mut came_by_it = false;
        for target in &view.targets {
            match tx.membership(target.space.id, account.id).await?.filter(Membership::is_counted) {
                Some(membership) => came_by_it |= membership.invitation == Some(view.invitation.id),
                None => missing.push(target.clone()),
            }
        }
        if !(came_by_it && missing.is_empty() && view.status == InvitationStatus::Accepted) {
            tx.require_usable(&view).await?;
        }
        view.invitation.require_mailbox(&account, proof)?;
        require_not_suspended(&mut tx, &view, &account).await?;
        if !missing.is_empty() {
            join(&mut tx, &mut view, &account, proof, &missing).await?;
        }
        for target in &mut view.targets {
            let held = tx
                .membership(target.space.id, account.id)
                .await?
                .map(|it| it.roles)
                .unwrap_or_default();
            tx.load_roles(target.space.id, Vec::from_iter(held.iter().copied())).await?;
            target.role = tx.roles.ranked(&held).first().unwrap_or(&target.role).clone();
        }
        tx.done(Accepted { view, already_member: missing.is_empty() })
    })
    .await
}

async fn join(
    tx: &mut Tx,
    view: &mut InvitationView,
    account: &Account,
    proof: Proof,
    targets: &[Target],
) -> Result<()> {
    let spaces = Vec::from_iter(targets.iter().map(|target| target.space.id));
    let proved = account
        .profile
        .email
        .as_ref()
        .filter(|_| account.verified_at.is_some() || proof == Proof::MailedToken);
    let seat = tx.membership(view.root.id, account.id).await?;
    let (is_newcomer, is_member) = (seat.is_none(), seat.is_some_and(|seat| seat.is_counted()));
    for space in spaces.iter().chain([&view.root.id]) {
        if let Some(former) = tx.unit.get(members::membership(*space, account.id)).await? {
            view.invitation.require_fresh_for(&former)?;
            // It has outlived their last seat, and the cleanup job that ends it is under way. Its groups would not fit here.
            if former.is_live() && !space.is_root() && !former.groups.is_empty() && spaces.len() > 2
            {
                return Err(Error::contended());
            }
        }
        let address = proved.filter(|_| !(is_member && space.is_root()));
        if let Some(bar) = tx.latest_bar(*space, account.id, address).await? {
            view.invitation.require_issued_since(bar.ending)?;
        }
    }
    if is_newcomer {
        tx.require_allowed_address(proved).await?;
        if tx.tenant.directory_users > 0
            && tx.is_deactivated(view.root.id, account.id, proved).await?
        {
            return Err(suspended());
        }
    }
    for Target { space, role } in targets {
        let membership = tx.admit(space.id, account.id, [role.id].into()).await?;
        tx.save(&Membership { invitation: Some(view.invitation.id), ..membership }).await?;
    }
    let before = view.describe();
    view.invitation.use_once(tx.now);
    if let Some(email) = proved.filter(|_| account.verified_at.is_none()) {
        let mut account = tx.my_account().await?;
        account.note_proved(email);
        tx.unit.put(&account)?;
    }
    view.status = view.invitation.status(tx.now);
    tx.unit.put(&view.invitation)?;
    // An address that nobody has proved may be a stranger's.
    if proved.is_some() {
        tx.enqueue(Task::WelcomeMail { account: account.id, spaces })?;
    }
    let draft =
        view.draft(Action::InvitationAccepted).about(Subject::person(account.id, &account.profile));
    tx.record(draft.detail("member_user_id", account.id).change(before, view.describe()))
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
        if let Some(decided) = cx.commit_to(reference.tenant, attempt).await? {
            return Ok(decided.result);
        }
    }
    Reader::new(cx).identify([]).await?;
    Err(unknown())
}

async fn require_not_suspended(
    tx: &mut Tx,
    view: &InvitationView,
    account: &Account,
) -> Result<()> {
    let mut is_suspended = tx
        .membership(view.root.id, account.id)
        .await?
        .is_some_and(|seat| seat.status == Status::Suspended);
    for target in &view.targets {
        is_suspended |=
            tx.access_of(account.id, &target.space).await?.presence == Presence::Suspended;
    }
    if is_suspended { Err(suspended()) } else { Ok(()) }
}
