//! Invitations: issuing them, managing them, using them, and mailing them.

mod accept;
mod bulk;
mod file;
mod find;
mod issue;
pub mod mail;
mod manage;
mod recipients;
mod usable;
mod view;

pub use accept::{Accepted, Validation, accept, decline, mine, validate};
pub use bulk::{create_many, require_few_enough};
pub use file::read_file;
pub use find::Locator;
pub use issue::{Offer, create, resend};
pub use manage::{CleanedUp, InvitationFilter, clean_up, count, get, list, revoke};

pub use view::{InvitationView, Target};
