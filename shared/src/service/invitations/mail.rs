//! What the worker needs of an invitation to mail it, and the record of how that went.

use std::sync::Arc;

use super::view::{InvitationView, Target};
use crate::commit::{App, Context, Reader, retrying};
use crate::domain::account::Profile;
use crate::domain::action::Action;
use crate::domain::audit::Source;
use crate::domain::error::Result;
use crate::domain::id::{AccountId, InvitationId, SpaceId};
use crate::domain::invitation::{Delivery, DeliveryStatus};
use crate::domain::secret::{Digest, Token};
use crate::domain::space::Space;
use crate::store::records::{invitations, tenants};

/// One issuing of one invitation. A resend makes it stale.
#[derive(Clone, Copy, Debug)]
pub struct Issuing {
    pub tenant: SpaceId,
    pub invitation: InvitationId,
    pub issue: u64,
}

impl From<(SpaceId, InvitationId, u64)> for Issuing {
    fn from((tenant, invitation, issue): (SpaceId, InvitationId, u64)) -> Self {
        Self { tenant, invitation, issue }
    }
}

async fn current(reader: &mut Reader, issuing: Issuing) -> Result<Option<InvitationView>> {
    match reader.unit.get(invitations::invitation(issuing.tenant, issuing.invitation)).await? {
        Some(invitation) if invitation.issue.position.seq == issuing.issue => {
            reader.invitation_view(invitation).await
        }
        _ => Ok(None),
    }
}

/// Mints the token for a mail and stores its hash, so that the link works before it can arrive.
/// None if there is nothing to send, or not any more.
pub async fn prepare(app: &Arc<App>, issuing: Issuing) -> Result<Option<(InvitationView, Token)>> {
    let prepared = retrying(|| async {
        let mut reader = Reader::new(&Context::system(app));
        let Some(mut view) = current(&mut reader, issuing).await? else { return Ok(None) };
        let invitation = &mut view.invitation;
        if !invitation.is_live(reader.now)
            || invitation.issue.delivery.status != DeliveryStatus::Queued
            || view.targets.is_empty()
        {
            return Ok(None);
        }
        let token = invitation.mint_mailed_token();
        reader.unit.put(invitation)?;
        reader.unit.commit().await?;
        Ok(Some((view, token)))
    })
    .await?;
    if prepared.is_none() {
        let why = "The invitation was used, withdrawn or had expired before its mail went out.";
        report(app, issuing, DeliveryStatus::NotSent, Some(why), None).await?;
    }
    Ok(prepared)
}

/// Records what became of a mail, on the invitation and in the audit log. `unsent` is the token of a
/// mail that certainly did not go out.
pub async fn report(
    app: &Arc<App>,
    issuing: Issuing,
    status: DeliveryStatus,
    detail: Option<&str>,
    unsent: Option<&Digest>,
) -> Result<()> {
    retrying(|| async {
        let mut reader = Reader::new(&Context::system(app));
        let Some(mut view) = current(&mut reader, issuing).await? else { return Ok(()) };
        let Some(tenant) = reader.tenant(issuing.tenant).await? else { return Ok(()) };
        let delivery = Delivery::new(status, detail, reader.now);
        let is_news = view.invitation.issue.delivery.gives_way_to(&delivery);
        if !is_news && unsent.is_none() {
            return Ok(());
        }
        unsent.into_iter().for_each(|digest| view.invitation.forget_mailed_token(digest));
        if is_news {
            view.invitation.issue.delivery = delivery;
            if let Some(action) = action_for(status) {
                // The mail service's words can quote the address, so they stay on the invitation.
                let entry = reader.entry(
                    &tenant,
                    Source::Mail,
                    tenant.log.beside(reader.now),
                    view.draft(action),
                );
                reader.unit.put_witness(&entry)?;
            }
        }
        reader.unit.put(&view.invitation)?;
        reader.unit.commit().await
    })
    .await
}

fn action_for(status: DeliveryStatus) -> Option<Action> {
    match status {
        DeliveryStatus::Sent => Some(Action::InvitationMailSent),
        DeliveryStatus::Delivered => Some(Action::InvitationMailDelivered),
        DeliveryStatus::Bounced => Some(Action::InvitationMailBounced),
        DeliveryStatus::Complained => Some(Action::InvitationMailComplained),
        DeliveryStatus::Failed => Some(Action::InvitationMailFailed),
        DeliveryStatus::Queued | DeliveryStatus::NotSent => None,
    }
}

#[derive(Debug)]
pub struct Welcome {
    pub profile: Profile,
    pub root: Space,
    pub targets: Vec<Target>,
}

/// What to welcome someone to. None if they have already gone.
pub async fn welcome(
    app: &Arc<App>,
    account: AccountId,
    spaces: &[SpaceId],
) -> Result<Option<Welcome>> {
    let mut reader = Reader::new(&Context::system(app));
    let (mut profile, mut targets) = (None, Vec::new());
    for id in spaces {
        if let Some((space, membership)) =
            reader.space(*id).await?.zip(reader.membership(*id, account).await?)
        {
            let member = reader.present(space.kind, membership).await?;
            targets.extend(member.roles.first().map(|role| Target { space, role: role.clone() }));
            profile = Some(member.membership.profile().clone());
        }
    }
    let Some((profile, first)) = profile.zip(spaces.first()) else { return Ok(None) };
    Ok(reader.unit.get(tenants::space(first.tenant())).await?.map(|root| Welcome {
        profile,
        root,
        targets,
    }))
}
