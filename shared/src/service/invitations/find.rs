//! Finds an invitation from what the invitee has in hand.

use super::usable::addressee_keys;
use super::view::{InvitationView, highest_rank};
use crate::commit::{Context, Reader, standing_keys};
use crate::domain::error::Result;
use crate::domain::id::{InvitationId, Principal, SpaceId};
use crate::domain::invitation::{Invitation, InvitationCode, Proof};
use crate::domain::secret::{Purpose, Token};
use crate::store::records::{accounts, invitations};
use crate::store::{At, Guesser, decode};

/// What the invitee has in hand, as they typed it.
#[derive(Clone, Debug)]
pub enum Locator {
    Token(String),
    Code(String),
    Id(InvitationId),
}

/// Where an invitation should be, and what must still match when it is read for the decision.
pub(super) struct Reference {
    pub tenant: SpaceId,
    id: InvitationId,
    token: Option<Token>,
    code: Option<InvitationCode>,
}

impl Reference {
    pub fn place(&self) -> At<Invitation> {
        invitations::invitation(self.tenant, self.id)
    }

    fn to(invitation: &Invitation, code: Option<InvitationCode>) -> Self {
        Self { tenant: invitation.space.tenant(), id: invitation.id, token: None, code }
    }
}

pub(super) async fn resolve(cx: &Context, locator: &Locator) -> Result<Option<Reference>> {
    match locator {
        Locator::Token(text) => {
            Ok(Token::parse(Purpose::Invitation, text).map(|token| Reference {
                tenant: SpaceId(token.locator.0),
                id: InvitationId(token.locator.1),
                token: Some(token),
                code: None,
            }))
        }
        Locator::Code(text) => guess(cx, text).await,
        Locator::Id(id) => {
            let Some(email) = Reader::new(cx).my_account().await?.profile.email else {
                return Ok(None);
            };
            Ok(cx
                .app
                .table
                .get(invitations::in_inbox(&email, *id))
                .await?
                .map(|it| Reference::to(&it, None)))
        }
    }
}

/// Looks a code up, at the price of one guess from the caller's account and address if it is wrong.
async fn guess(cx: &Context, text: &str) -> Result<Option<Reference>> {
    let table = &cx.app.table;
    let account = cx.caller.principal().ok().and_then(Principal::account).map(Guesser::Account);
    let mut reserved = Vec::new();
    let lookup = async {
        for guesser in account.into_iter().chain(cx.origin.address.map(Guesser::Address)) {
            reserved.push(table.reserve_guess(guesser, cx.now()).await?);
        }
        let Ok(code) = text.parse::<InvitationCode>() else { return Ok(None) };
        let Some(pointer) = table.get(invitations::by_code(&code)).await? else { return Ok(None) };
        let invitation: Option<Invitation> =
            table.item(&pointer.to).await?.map(decode).transpose()?;
        Ok(invitation.map(|invitation| Reference::to(&invitation, Some(code))))
    };
    let found: Result<Option<Reference>> = lookup.await;
    for guess in &reserved {
        table.settle_guess(guess, matches!(found, Ok(None))).await?;
    }
    found
}

/// Reads the invitation behind `reference`, with its issuer's access and that of `people`.
pub(super) async fn open(
    reader: &mut Reader,
    reference: &Reference,
    people: &[Principal],
) -> Result<Option<(InvitationView, Proof)>> {
    let Some(invitation) =
        reader.unit.get(reference.place()).await?.filter(|it| it.purge_at() > reader.now)
    else {
        return Ok(None);
    };
    let proof = match (&reference.token, &reference.code) {
        (Some(token), _) => invitation.proof_by(token),
        (None, Some(_)) => (invitation.issue.code == reference.code).then_some(Proof::Code),
        (None, None) => Some(Proof::Inbox),
    };
    let Some(proof) = proof else { return Ok(None) };
    let mut keys = reader.invitation_keys(&invitation, people);
    keys.extend(addressee_keys(&invitation));
    if let Some(account) = people.iter().find_map(|who| who.account())
        && let Some(head) = reader.tenant(reference.tenant).await?
    {
        let email =
            reader.unit.get(accounts::account(account)).await?.and_then(|it| it.profile.email);
        let spaces = Vec::from_iter(invitation.terms.grants.keys().copied());
        keys.extend(standing_keys(&head, account, email.as_ref(), &spaces));
    }
    reader.unit.load(keys).await?;
    let view = reader.invitation_view(invitation).await?;
    // The invitation's role may have been edited since, to a rank that no code may grant.
    let view = view.filter(|view| {
        proof != Proof::Code || view.invitation.terms.allow_a_code(highest_rank(&view.targets))
    });
    Ok(view.map(|view| (view, proof)))
}
