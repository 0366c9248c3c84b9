//! An organization's security policy.

use serde::{Deserialize, Serialize};

use crate::error::{Code, Error, Result};
use crate::role::Rank;
use crate::text::words;

words! {
    /// Who must have signed in with a second factor.
    #[derive(Default)]
    MfaPolicy {
        #[default]
        Off = "off" | "none",
        /// Those with an admin's rank or higher, in the organization or in the workspace at hand.
        Admins = "admins",
        Everyone = "everyone" | "all",
    }
}

impl MfaPolicy {
    pub fn applies_to(self, rank: Rank) -> bool {
        self == Self::Everyone || (self == Self::Admins && rank >= Rank::ADMIN)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Security {
    pub mfa: MfaPolicy,
    /// Newcomers need an address in one of the organization's verified domains.
    pub confine_to_domains: bool,
}

impl Security {
    pub fn allows_newcomer(self, in_verified_domain: bool) -> Result<()> {
        if self.confine_to_domains && !in_verified_domain {
            let detail =
                "This organization takes only people with a verified address in its own domains.";
            return Err(Error::new(Code::OutsideDomains, detail));
        }
        Ok(())
    }
}

pub fn second_factor_required() -> Error {
    Error::new(
        Code::MfaRequired,
        "This organization requires a second factor of you. Sign in again with one.",
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_second_factor_is_required_by_rank() {
        let cases = [
            (MfaPolicy::Off, [false, false, false]),
            (MfaPolicy::Admins, [false, true, true]),
            (MfaPolicy::Everyone, [true, true, true]),
        ];
        for (policy, expected) in cases {
            assert_eq!(
                [Rank::MEMBER, Rank::ADMIN, Rank::OWNER].map(|it| policy.applies_to(it)),
                expected
            );
        }
    }

    #[test]
    fn a_confined_organization_takes_only_newcomers_from_its_domains() {
        for (confine_to_domains, expected) in [(false, [true, true]), (true, [true, false])] {
            let security = Security { confine_to_domains, ..Security::default() };
            assert_eq!(
                [true, false].map(|inside| security.allows_newcomer(inside).is_ok()),
                expected
            );
        }
    }
}
