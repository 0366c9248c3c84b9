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
