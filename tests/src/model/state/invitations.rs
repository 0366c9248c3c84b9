//! What issuing and accepting an invitation require.

use super::*;

/// The address of a bulk request's row, which no account has.
const STRANGER: Address = Address::MAX;

#[derive(Clone, Copy, Debug)]
pub struct Invitation {
    space: Id,
    recipient: Option<Address>,
    pub(super) role: Role,
    issuer: Actor,
    issued: Time,
    uses_left: u32,
    pub uses: u32,
}

impl Model {
    pub(super) fn apply_to_invitations(&mut self, operation: &Operation) -> Verdict {
        let &Operation { actor, space, ref change, .. } = operation;
        match (change, actor) {
            (&Change::Invite(recipient, role, uses), _) => {
                self.issue(operation, recipient, role, uses)
            }
            (&Change::InviteRow(role), _) => self.issue(operation, Some(STRANGER), role, 1),
            (&Change::Resend(id), _) => {
                let resent = Invitation { issuer: actor, issued: self.now, ..*self.usable(id)? };
                self.may_bring_in(actor, space, resent.role)?;
                self.invitations.insert(id, resent);
                Ok(())
            }
            (&Change::Revoke(id), _) => {
                self.needs(actor, space, "org.invitations.revoke")?;
                self.usable(id).map(|invitation| invitation.uses_left = 0)
            }
            (&Change::Accept(id), Actor::Person(who)) => self.accept(id, who),
            _ => Ok(()),
        }
    }

    fn issue(
        &mut self,
        &Operation { id, actor: issuer, space, .. }: &Operation,
        recipient: Option<Address>,
        role: Role,
        uses_left: u32,
    ) -> Verdict {
        self.may_bring_in(issuer, space, role)?;
        let issued = self.now;
        self.invitations
            .insert(id, Invitation { space, recipient, role, issuer, issued, uses_left, uses: 0 });
        ensure(recipient.is_some() || role != "owner", "an open invitation to own")
    }

    fn accept(&mut self, id: Id, who: Who) -> Verdict {
        let invitation = self.usable(id)?;
        invitation.uses += 1;
        invitation.uses_left -= 1;

        let Invitation { space, recipient, role, issuer, issued, .. } = *invitation;
        self.may_bring_in(issuer, space, role)?;
        ensure(recipient.is_none_or(|it| it == address_of(who)), "another's invitation")?;
        let grant = Grant::Invitation { issuer, issued };
        self.change_standing(who, grant, None, |model| model.join(space, who, role))
    }

    fn usable(&mut self, id: Id) -> Result<&mut Invitation, &'static str> {
        let invitation = self.invitations.get_mut(&id).filter(|it| it.uses_left > 0);
        invitation.ok_or("the invitation is used up or revoked")
    }
}
