//! Carries out what a directory said of an address, once an account has verified it.

use std::sync::Arc;

use super::{seats, users};
use crate::commit::{App, Context, Tx};
use crate::domain::action::Action;
use crate::domain::audit::Draft;
use crate::domain::directory::DirectoryUser;
use crate::domain::error::{Code, Result, refusal};
use crate::domain::id::{AccountId, DirectoryUserId, RoleId, SpaceId};
use crate::domain::membership::Status;
use crate::domain::permission;
use crate::domain::role::BuiltIn;
use crate::domain::rules::may_deprovision;
use crate::domain::space::Space;
use crate::store::records::{accounts, directory};
use crate::store::{PageRequest, Pointer, decode};

/// Takes up all that directories have made ready for an account's verified email. Full seats are an
/// error, after the rest is done, so that the cleanup job is tried again.
pub(in crate::service) async fn claim_for(app: &Arc<App>, account: AccountId) -> Result<()> {
    let Some(account) = app.table.get(accounts::account(account)).await? else { return Ok(()) };
    let Some(email) = account.verified_email() else { return Ok(()) };
    let awaiting = app
        .table
        .page(&[directory::awaiting(email)], &PageRequest::first(100), |_, _: &Pointer| true)
        .await?;
    let mut full = None;
    for (_, item) in app.table.items(&awaiting.map(|pointer| pointer.to).items).await? {
        let user: DirectoryUser = decode(item)?;
        let refused = refusal(claim(app, user.organization, user.id, account.id).await)?.err();
        full = full.or(refused.filter(|error| error.code == Code::SeatsFull));
    }
    full.map_or(Ok(()), Err)
}

pub(super) async fn claim(
    app: &Arc<App>,
    organization: SpaceId,
    user: DirectoryUserId,
    account: AccountId,
) -> Result<()> {
    let attempt = |mut tx: Tx| async move {
        let waiting = tx.unit.get(directory::user(organization, user)).await?;
        let proved = tx.unit.get(accounts::account(account)).await?;
        let proved = proved.and_then(|it| it.verified_email().cloned());
        let is_taken = tx.unit.get(directory::by_account(organization, account)).await?.is_some();
        let waiting = waiting
            .filter(|user| user.account.is_none() && !is_taken)
            .filter(|user| proved.is_some() && proved == user.description.email);
        if let Some((user, space)) = waiting.zip(tx.space(organization).await?) {
            let user = DirectoryUser { account: Some(account), ..user };
            match user.description.active {
                true => arrive(&mut tx, &space, user, account).await?,
                false => catch_up_with_deactivation(&mut tx, &space, &user, account).await?,
            }
        }
        tx.done(())
    };
    Context::system(app).commit_to(organization, attempt).await.map(drop)
}

async fn arrive(
    tx: &mut Tx,
    organization: &Space,
    user: DirectoryUser,
    account: AccountId,
) -> Result<()> {
    if !still_stands(tx, organization, &user).await? {
        return Ok(());
    }
    let user = DirectoryUser { role: lower_role(tx, organization, user.role).await?, ..user };
    let joined = match seats::was_removed(tx, &user, account).await? {
        true => None,
        false => seats::admit(tx, organization, &user, account).await?,
    };
    link(tx, &user, joined)
}

/// A member whose address was not verified was out of the deactivation's reach until now.
async fn catch_up_with_deactivation(
    tx: &mut Tx,
    organization: &Space,
    user: &DirectoryUser,
    account: AccountId,
) -> Result<()> {
    let Some(seat) = tx.membership(organization.id, account).await? else { return Ok(()) };
    let may_suspend = !seat.is_active_owner() || {
        let key = tx.access(user.written_by, organization).await?;
        may_deprovision(&key, &tx.access_of(account, organization).await?).is_ok()
            && tx.tenant.keeps_an_owner().is_ok()
    };
    let suspended = match seat.status == Status::Active && may_suspend {
        true => Some(seats::turn(tx, organization, user, &seat).await?),
        false => None,
    };
    link(tx, user, suspended)
}

fn link(tx: &mut Tx, user: &DirectoryUser, of_the_member: Option<Draft>) -> Result<()> {
    tx.unit.put(user)?;
    tx.record(of_the_member.unwrap_or_else(|| users::draft(user, Action::DirectoryUserUpdated)))
}

/// A waiting user ends with the key that last wrote them, as an invitation does with its issuer's
/// right. The organization's own addresses outlast it, so that replacing a key strands no employee.
async fn still_stands(tx: &mut Tx, organization: &Space, user: &DirectoryUser) -> Result<bool> {
    Ok(tx.access(user.written_by, organization).await?.holds(permission::DIRECTORY_SYNC)
        || tx.is_in_a_verified_domain(user.description.email.as_ref()).await?)
}

/// Today's default role, unless it holds more than the one that the key could grant.
async fn lower_role(tx: &mut Tx, organization: &Space, granted: RoleId) -> Result<RoleId> {
    let today = tx.role_or_default(organization, "default_role", None).await?;
    Ok(match tx.stored_role(organization.id, granted).await? {
        Some(then)
            if today.rank() <= then.rank() && today.permissions.is_subset(&then.permissions) =>
        {
            today.id
        }
        Some(then) => then.id,
        None => BuiltIn::Viewer.id(),
    })
}
