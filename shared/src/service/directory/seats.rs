//! Keeps a directory user's membership in step with them.

use serde_json::Value;

use crate::commit::{Reader, Tx};
use crate::domain::account::Account;
use crate::domain::action::Action;
use crate::domain::audit::Draft;
use crate::domain::directory::{Description, DirectoryUser};
use crate::domain::email::Email;
use crate::domain::error::Result;
use crate::domain::id::{AccountId, DirectoryUserId, RoleId, SpaceId};
use crate::domain::limits;
use crate::domain::membership::{Bar, Ending, Membership, Status};
use crate::domain::rules::{EVERYWHERE, may_deprovision, may_grant, may_reach};
use crate::domain::space::Space;
use crate::service::members::vacate;
use crate::service::space_ref::CurrentSpace;
use crate::service::{addresses, groups};
use crate::store::records::{accounts as account_keys, directory, members};
use crate::store::{At, Pointer};

/// Links, admits, suspends or reactivates, as the change from `before` to `user` asks. Returns the
/// audit entry for it, if the membership changed.
pub(super) async fn follow(
    tx: &mut Tx,
    current: &CurrentSpace,
    before: Option<&DirectoryUser>,
    user: &mut DirectoryUser,
) -> Result<Option<Draft>> {
    let was = before.map(|before| (before.account.is_some(), before.description.active));
    link(tx, user).await?;
    let Some(account) = user.account else {
        let who = |it: &DirectoryUser| {
            let Description { email, user_name, active, .. } = it.description.clone();
            (email, user_name, active, it.written_by)
        };
        // What waits for them goes to whoever the user now stands for.
        if user.description.active && before.is_some_and(|before| who(before) != who(user)) {
            vouch_for(tx, current, user).await?;
        }
        return Ok(None);
    };
    let (seat, active) =
        (tx.membership(user.organization, account).await?, user.description.active);
    let turns = |seat: &&Membership| {
        if active { seat.suspended_by_directory } else { seat.status == Status::Active }
    };
    if let Some(seat) = seat.as_ref().filter(turns) {
        may_deprovision(&current.access, &tx.access_of(account, &current.space).await?)?;
        if active {
            may_reach(&current.access, &seat.managed)?;
        }
        return turn(tx, &current.space, user, seat).await.map(Some);
    }
    // Saying again what it said before must not bring back someone whom an admin has removed.
    let is_repeated = match was {
        Some((true, true)) => true,
        Some((false, true)) => was_removed(tx, user, account).await?,
        _ => false,
    };
    if active && !is_repeated {
        vouch_for(tx, current, user).await?;
        return admit(tx, &current.space, user, account).await;
    }
    Ok(None)
}

/// Suspends or reactivates a seat to match `user`, and returns the audit entry for that.
pub(super) async fn turn(
    tx: &mut Tx,
    organization: &Space,
    user: &DirectoryUser,
    seat: &Membership,
) -> Result<Draft> {
    let active = user.description.active;
    let (status, action) = match active {
        true => (Status::Active, Action::OrgMemberReactivated),
        false => (Status::Suspended, Action::OrgMemberSuspended),
    };
    let turned = Membership { status, suspended_by_directory: !active, ..seat.clone() };
    tx.save(&turned).await?;
    let before = tx.present(organization, seat.clone()).await?.describe();
    let member = tx.present(organization, turned).await?;
    Ok(member.draft(action).detail("directory_user_id", user.id).change(before, member.describe()))
}

/// Whether `account` was removed, and has stayed out, since the directory made `user`.
pub(super) async fn was_removed(
    tx: &mut Tx,
    user: &DirectoryUser,
    account: AccountId,
) -> Result<bool> {
    let id = user.organization;
    let bar = tx.latest_bar(id, account, user.description.email.as_ref()).await?;
    let is_out = tx.membership(id, account).await?.is_none_or(|seat| seat.is_guest());
    Ok(is_out && bar.is_some_and(|bar| bar.ending.position.at > user.created_at))
}

/// Checks that the key may grant all that `user` would come in with.
async fn vouch_for(tx: &mut Tx, current: &CurrentSpace, user: &mut DirectoryUser) -> Result<()> {
    user.role = default_role(tx, current).await?;
    for id in tx.existing_groups(user.organization, &user.groups).await? {
        let group = groups::find(tx, current, id).await?;
        groups::may_grant_all(tx, current, &group, None).await?;
    }
    Ok(())
}

/// The role that a directory's people get, if its key may grant it.
pub(super) async fn default_role(tx: &mut Tx, current: &CurrentSpace) -> Result<RoleId> {
    let role = tx.role_or_default(&current.space, "default_role", None).await?;
    may_grant(&current.access, &role, EVERYWHERE).map(|()| role.id)
}

/// Finds the user's account by their email, or by a user name that is an address. One that is
/// already a member comes first, since that is whom a deactivation must reach.
async fn link(tx: &mut Tx, user: &mut DirectoryUser) -> Result<()> {
    if let Some(account) = user.account {
        // An erasure unlinks only the users of tenants that it knows of.
        if tx.membership(user.organization, account).await?.is_some()
            || tx.unit.get(account_keys::account(account)).await?.is_some()
        {
            return Ok(());
        }
        user.account = None;
    }
    let email = user.description.email.clone();
    let name =
        user.description.user_name.as_str().parse().ok().filter(|it| email.as_ref() != Some(it));
    for address in email.into_iter().chain(name) {
        for account in addresses::with_verified_email(&tx.table(), &address).await? {
            let id = user.organization;
            let keys = [
                directory::by_account(id, account).key,
                members::seat(id, account).key,
                members::bar(id, &account.digest()).key,
                members::bar(id, &address.digest()).key,
                account_keys::account(account).key,
            ];
            tx.unit.load(keys).await?;
            if tx.unit.get(directory::by_account(id, account)).await?.is_some() {
                continue;
            }
            if tx.membership(id, account).await?.is_some() {
                user.account = Some(account);
                return Ok(());
            }
            user.account.get_or_insert(account);
        }
    }
    Ok(())
}

/// Puts `account` in the user's groups. If they are no member yet, makes them one and returns the
/// audit entry for that.
pub(super) async fn admit(
    tx: &mut Tx,
    organization: &Space,
    user: &DirectoryUser,
    account: AccountId,
) -> Result<Option<Draft>> {
    let id = organization.id;
    let existing = tx.membership(id, account).await?.filter(Membership::is_counted);
    let mut seat = match existing.clone() {
        Some(seat) => seat,
        None => {
            let newcomer = tx.unit.get(account_keys::account(account)).await?;
            let address = newcomer.as_ref().and_then(Account::verified_email);
            tx.require_allowed_address(address).await?;
            // Erasing one's account must not be a way to shed a suspension.
            let last_joined =
                tx.unit.get(members::seat(id, account)).await?.map(|it| it.joined.seq);
            let bar = tx.latest_bar(id, account, address).await?;
            let shed =
                bar.is_some_and(|bar| bar.suspended && last_joined < Some(bar.ending.position.seq));
            let seat = tx.admit(id, account, [user.role].into()).await?;
            if shed { Membership { status: Status::Suspended, ..seat } } else { seat }
        }
    };
    seat.groups = tx.existing_groups(id, &seat.groups).await?;
    for group in tx.existing_groups(id, &user.groups).await? {
        if seat.groups.len() < limits::GROUPS_PER_MEMBER {
            seat.groups.insert(group);
        }
    }
    tx.save(&seat).await?;
    let member = tx.present(organization, seat).await?;
    let draft = member.draft(Action::OrgMemberAdded).detail("directory_user_id", user.id);
    Ok(existing.is_none().then(|| draft.change(Value::Null, member.describe())))
}

/// Removes the user's member. If there is none, records `otherwise`, and bars their address from
/// coming in by itself or by an earlier invitation, as a removal would.
pub(super) async fn remove(
    tx: &mut Tx,
    current: &CurrentSpace,
    mut user: DirectoryUser,
    otherwise: Draft,
) -> Result<()> {
    link(tx, &mut user).await?;
    let seat = match user.account {
        Some(account) => tx.membership(user.organization, account).await?,
        None => None,
    };
    let Some(seat) = seat else {
        let (id, ending) = (user.organization, Ending { position: tx.position(), imposed: true });
        let of_address = user.description.email.as_ref().map(|it| Bar::of_address(id, it, ending));
        let of_account = user.account.map(|account| Bar::of_account(id, account, ending));
        of_address.iter().chain(&of_account).try_for_each(|bar| tx.unit.overwrite(bar))?;
        return tx.record(otherwise);
    };
    may_deprovision(&current.access, &tx.access_of(seat.account, &current.space).await?)?;
    let member = tx.present(&current.space, seat).await?;
    let draft = member.draft(Action::OrgMemberRemoved).detail("directory_user_id", user.id);
    vacate(tx, &member, draft).await
}

impl Reader {
    /// Whether the directory has deactivated the user of an account, or of an address that it has proved.
    pub(in crate::service) async fn is_deactivated(
        &mut self,
        organization: SpaceId,
        account: AccountId,
        address: Option<&Email>,
    ) -> Result<bool> {
        let by_address = address.map(|email| directory::by_email(organization, email));
        let pointers = Vec::from_iter(
            by_address.into_iter().chain([directory::by_account(organization, account)]),
        );
        self.unit.load(Vec::from_iter(pointers.iter().map(|at| at.key.clone()))).await?;
        for at in pointers {
            if self.deactivated_user(organization, at).await?.is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The user that a pointer leads to, if the directory has deactivated them.
    pub(super) async fn deactivated_user(
        &mut self,
        organization: SpaceId,
        at: At<Pointer>,
    ) -> Result<Option<DirectoryUser>> {
        let Some(pointer) = self.unit.get(at).await? else { return Ok(None) };
        let user =
            self.unit.get(directory::user(organization, DirectoryUserId(pointer.id))).await?;
        Ok(user.filter(|user| !user.description.active))
    }
}
