//! One module a page: `show` renders it, and `act` takes its forms.

pub mod audit;
pub mod directory;
pub mod domains;
pub mod groups;
pub mod home;
pub mod invitations;
pub mod keys;
pub mod member;
pub mod members;
pub mod onboarding;
pub mod reference;
pub mod roles;
pub mod security;
pub mod settings;
pub mod webhooks;
